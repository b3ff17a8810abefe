// A bare transport, whose options are the argument. For each message of one byte, it prints that byte and how
// many longer messages it has had.
import { openTransport } from '../../../dist/host/transport/open.js';

let count = 0;
const receive = (message) =>
  message.length === 1 ? console.log(`mark ${message[0]} after ${count}`) : count++;
await openTransport(JSON.parse(process.argv[2]), { receive, error: console.error }, { queueLength: 500_000 });
