// The <transport> element, and the file that it may name.

import { dirname, isAbsolute, join } from 'node:path';
import { isTransportType } from '../transport/open.js';
import type { TransportOptions } from '../transport/transport.js';
import { DEFAULT_GROUP, ddsPointer, type TransportChoice } from './network.js';
import { PlanError } from './plan.js';
import { type Element, type Environment, readXml } from './xml.js';

export interface Reading {
  environment: Environment;
  warn(text: string): void;
}

const DDS_PRODUCTS = new Map([
  ['splice', 'OpenSplice'],
  ['opensplice', 'OpenSplice'],
  ['ndds', 'NDDS'],
]);

/** `undefined` keeps the default. */
export function readTransport(element: Element, reading: Reading): TransportChoice | undefined {
  const file = element.attribute('file');
  if (file === undefined) return readChoice(element, reading);
  return readTransportFile(isAbsolute(file) ? file : join(dirname(element.file), file), reading, element);
}

export function readTransportFile(
  path: string,
  reading: Reading,
  from?: Element,
): TransportChoice | undefined {
  const root = readXml(path, 'transport', reading.environment, from);
  const choice = readChoice(root, reading);
  warnOfIgnored(root, reading);
  return choice;
}

export function warnOfIgnored(root: Element, { warn }: Reading): void {
  for (const { place, name } of root.ignored())
    warn(`${place}: <${name}> has no meaning here, and is ignored`);
}

function readChoice(element: Element, { warn }: Reading): TransportChoice | undefined {
  // It never had an effect.
  element.child('persistence');
  const hosts = element.children('host').flatMap((host) => host.text?.split(/\s+/) ?? []);
  const networkInterface = element.child('interface')?.text;
  const named = element.child('type');
  const type = named?.text?.toLowerCase();
  if (named === undefined || type === undefined) {
    if (hosts.length > 0) throw new PlanError(`${element.place}: addresses need a <type>, such as UDP`);
    return undefined;
  }
  if (type === 'none') return 'none';
  if (!isTransportType(type)) {
    const product = DDS_PRODUCTS.get(type);
    const unknown = `there is no transport '${named.text}', so the default is kept`;
    warn(`${named.place}: ${product ? ddsPointer(product) : unknown}`);
    return undefined;
  }
  if (type === 'multicast' && hosts.length === 0) hosts.push(DEFAULT_GROUP);
  // DDS finds its own peers.
  if (hosts.length === 0 && type !== 'dds')
    throw new PlanError(`${named.place}: ${named.text} needs a <host> for each address`);
  return { type, hosts, ...(networkInterface && { interface: networkInterface }) } as TransportOptions;
}
