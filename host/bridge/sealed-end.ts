// Seals one side of a bridge. A bridge joins, filters and cuts messages, so it has to see them in clear.

import { SEAL_OVERHEAD } from '../engine/core-seal.js';
import { loadEngine } from '../engine/engine.js';
import type { Sealing } from '../keys/sealing.js';
import { Agent } from '../library/agent.js';

/** How often a side that has yet to shake hands is looked at. */
const LOOK_MS = 25;

interface Outlet {
  mtu: number;
  queueLength: number;
  send(datagram: Uint8Array): unknown;
  /** Sends to one `ip:port`, where the side has addresses of its own. */
  reply?(datagram: Uint8Array, source: string): void;
}

interface End {
  receive(datagram: Uint8Array, source?: string): void;
  connect(outlet: Outlet | undefined): void;
}

/** Stands in front of `end`, which sees the side as away until a peer there has shaken hands. */
export async function sealEnd(
  end: End,
  key: Uint8Array,
  refused: (reason: string) => void,
): Promise<End & { close(): void }> {
  const agent = new Agent(await loadEngine('v8'), { key });
  const sealing = agent.sealing as Sealing;
  let timer: NodeJS.Timeout | undefined;

  function connectWhenReady(outlet: Outlet): void {
    const { holdTime } = sealing.core;
    if (holdTime === Infinity) sealing.core.greet();
    if (holdTime > 0) timer = setTimeout(connectWhenReady, LOOK_MS, outlet).unref();
    else {
      const send = (datagram: Uint8Array) => outlet.send(sealing.core.seal(datagram));
      end.connect({ mtu: outlet.mtu - SEAL_OVERHEAD, queueLength: outlet.queueLength, send });
    }
  }

  return {
    receive(datagram, source) {
      const payload = agent.isClosed ? undefined : sealing.open(datagram, source);
      if (payload) end.receive(payload, source);
    },
    connect(outlet) {
      clearTimeout(timer);
      if (!outlet || agent.isClosed) {
        agent.link = undefined;
        return end.connect(undefined);
      }
      agent.link = (datagram) => outlet.send(datagram) !== false;
      sealing.listen({ reply: outlet.reply, refused: (reason) => refused(reason) });
      connectWhenReady(outlet);
    },
    close() {
      clearTimeout(timer);
      end.connect(undefined);
      agent.close();
    },
  };
}
