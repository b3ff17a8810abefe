// The flags that tune the MQTT and DDS transports.

import { readTextFile } from '../../text/read.js';
import type { DdsOptions, MqttOptions, TransportOptions } from '../../transport/transport.js';
import { UsageError } from '../errors.js';
import { type Flag, option, toggle } from '../flags/flag.js';
import { nonEmpty, oneOf } from '../flags/values.js';

type Credentials = Pick<MqttOptions, 'username' | 'password'>;

function readCredentials(path: string): Credentials {
  const [username, password, ...rest] = readTextFile(path).split(/\r?\n/);
  if (username && rest.every((line) => line.trim() === ''))
    return { username, password: password || undefined };
  throw new UsageError(`${path} must have a username on its first line and a password on its second`);
}

function credentialsFromEnvironment(): Credentials {
  const { KARLET_MQTT_USERNAME, KARLET_MQTT_PASSWORD } = process.env;
  return { username: KARLET_MQTT_USERNAME || undefined, password: KARLET_MQTT_PASSWORD || undefined };
}

/** `configure` lays what the flags gave over the transport, which a settings file may have chosen. */
export function fleetFlags(): { flags: Flag[]; configure(transport: TransportOptions | undefined): void } {
  const mqtt: Partial<MqttOptions> = {};
  const dds: Partial<DdsOptions> = {};
  const setTls = (tls: MqttOptions['tls']) => Object.assign(mqtt, { tls: { ...mqtt.tls, ...tls } });
  const pemFlag = (name: 'ca' | 'cert' | 'key', help: string): Flag =>
    option(`--mqtt-${name} FILE`, nonEmpty, help, (path) => setTls({ [name]: readTextFile(path) }));

  return {
    flags: [
      option('--mqtt-topic TOPIC', nonEmpty, 'Where to publish. Default: karlet/ and the domain', (topic) => {
        mqtt.topic = topic;
      }),
      option('--mqtt-subscribe FILTER', nonEmpty, 'Listen here instead of there. Repeatable', (filter) => {
        mqtt.subscriptions = [...(mqtt.subscriptions ?? []), filter];
      }),
      option('--mqtt-qos N', oneOf('0', '1'), 'With 1, the broker acknowledges. Default 0', (qos) => {
        mqtt.qos = qos === '1' ? 1 : 0;
      }),
      option(
        '--mqtt-credentials FILE',
        nonEmpty,
        'A username and a password, a line each. Default: KARLET_MQTT_USERNAME and KARLET_MQTT_PASSWORD',
        (path) => Object.assign(mqtt, readCredentials(path)),
      ),
      pemFlag('ca', "The authorities that may sign the broker's certificate"),
      pemFlag('cert', "This client's certificate"),
      pemFlag('key', "That certificate's private key"),
      toggle('--mqtt-insecure', "Do not check the broker's certificate", () => setTls({ verify: false })),
      toggle('--dds-best-effort', 'Do not ask DDS for reliable delivery', () => {
        dds.reliable = false;
      }),
      option(
        '--dds-layout NAME',
        oneOf('opensplice', 'ndds'),
        'Whose type and topic to use: opensplice (default) or ndds',
        (layout) => {
          dds.layout = layout;
        },
      ),
    ],
    configure(transport) {
      for (const [type, given] of Object.entries({ mqtt, dds })) {
        if (Object.keys(given).length > 0 && transport?.type !== type)
          throw new UsageError(`the --${type}-... flags need --${type}`);
      }
      if (transport?.type === 'mqtt') Object.assign(transport, credentialsFromEnvironment(), mqtt);
      if (transport?.type === 'dds') Object.assign(transport, dds);
    },
  };
}
