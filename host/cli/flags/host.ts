import { parseEndpoint, parseZmqEndpoint } from '../../transport/endpoint.js';
import { parseBroker } from '../../transport/mqtt-options.js';
import { UsageError } from '../errors.js';
import type { ValueParser } from './flag.js';

function checkedBy(parse: (text: string) => unknown): ValueParser<string> {
  return (text) => {
    try {
      parse(text);
      return text;
    } catch (error) {
      throw new UsageError((error as Error).message);
    }
  };
}

export const hostAndPort = checkedBy(parseEndpoint);
export const zmqEndpoint = checkedBy(parseZmqEndpoint);
export const brokerUrl = checkedBy(parseBroker);
