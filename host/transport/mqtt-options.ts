// Checks an MQTT transport's options. No error here repeats a credential.

import { badAddress, type Endpoint, parseEndpoint } from './endpoint.js';
import type { MqttOptions, TransportTuning } from './transport.js';

const USUAL_PORTS: Record<string, number> = { mqtt: 1883, mqtts: 8883 };
export const LONGEST_TOPIC_BYTES = 1024;
const FILTER = /^((\+|[^/+#\0]*)\/)*(\+|#|[^/+#\0]*)$/;

export interface Broker extends Endpoint {
  url: string;
  isSecure: boolean;
}

export function parseBroker(entry: string): Broker {
  if (/[@?]/.test(entry)) {
    throw new Error("a broker's address cannot hold credentials or a query, because addresses are logged");
  }
  const [, scheme = 'mqtt', place = ''] = /^(?:(\w+):\/\/)?(.*?)\/?$/s.exec(entry) ?? [];
  if (!Object.hasOwn(USUAL_PORTS, scheme) || !/^[^/]+$/.test(place)) {
    throw badAddress(entry, 'expected mqtt://host[:port] or mqtts://host[:port]');
  }
  const withPort = /:[^\]]*$/.test(place) ? place : `${place}:${USUAL_PORTS[scheme]}`;
  const endpoint = parseEndpoint(withPort);
  if (endpoint.port === 0) throw badAddress(entry, "a broker's port cannot be 0");
  return { ...endpoint, url: `${scheme}://${withPort}`, isSecure: scheme === 'mqtts' };
}

/** A domain is one level of a topic, whatever characters it has. */
function topicOf(domain: string): string {
  return `karlet/${encodeURIComponent(domain)}`;
}

function checkTopic(what: string, topic: string, isValid: boolean, rule: string): void {
  if (typeof topic !== 'string' || topic === '' || Buffer.byteLength(topic) > LONGEST_TOPIC_BYTES)
    throw new RangeError(`an MQTT ${what} is text of 1 to ${LONGEST_TOPIC_BYTES} bytes`);
  if (!isValid) throw new RangeError(`bad MQTT ${what} '${topic}': ${rule}`);
}

export function resolveMqtt(options: MqttOptions, { domain = 'KaRL', readDomains = [] }: TransportTuning) {
  const { hosts, topic = topicOf(domain), qos = 0, username, password, tls } = options;
  const brokers = Array.isArray(hosts) ? hosts.map(parseBroker) : [];
  if (brokers.length === 0) throw new TypeError('MQTT needs a list of hosts that starts with its broker');
  const plain = brokers.find(({ isSecure }) => !isSecure);
  if (plain && (tls || brokers.some(({ isSecure }) => isSecure)))
    throw new RangeError(`TLS was asked for, and ${plain.url} has none: use mqtts://`);
  if (!tls?.cert !== !tls?.key) throw new RangeError('a client certificate and its key go together');
  for (const name of ['ca', 'cert', 'key'] as const) {
    const pem = tls?.[name];
    if (pem !== undefined && !Buffer.from(pem).includes('-----BEGIN '))
      throw new RangeError(`the TLS ${name} is not PEM text`);
  }
  if (qos !== 0 && qos !== 1) throw new RangeError(`the MQTT qos is 0 or 1, not ${qos}`);
  if ([username, password].some((text) => text !== undefined && typeof text !== 'string'))
    throw new TypeError('an MQTT username and password are text');
  if (password !== undefined && username === undefined)
    throw new RangeError('an MQTT password needs a username');

  checkTopic('topic', topic, !/[+#\0]/.test(topic), 'only a subscription can have + or #');
  const usual = options.topic === undefined ? [topic, ...readDomains.map(topicOf)] : [topic];
  const { subscriptions = usual } = options;
  if (!Array.isArray(subscriptions)) throw new TypeError('MQTT subscriptions are a list of topic filters');
  for (const filter of subscriptions)
    checkTopic('subscription', filter, FILTER.test(filter), '+ is a whole level, and # the whole last one');
  return { brokers, topic, subscriptions: [...new Set<string>(subscriptions)], qos, username, password, tls };
}

export type MqttSettings = ReturnType<typeof resolveMqtt>;
