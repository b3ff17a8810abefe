import { type BoardSocket, type SocketEnds, systemTimer, type Timer } from '../boards/bindings.js';
import type { BoardProfile } from '../boards/profile.js';
import { AgentModule } from '../engine/agent-module.js';
import type { Engine } from '../engine/engine.js';
import { pinImports, type SimulatedPins } from '../engine/pins.js';
import type { Value } from '../engine/value.js';
import { asError } from '../library/listeners.js';
import { machineServices } from '../library/services.js';
import { agentFault } from './faults.js';
import type { AgentDescription } from './manifest.js';

export interface SimulatedBoardOptions {
  engine: Engine;
  wasm: Uint8Array;
  /** Without one, the link has no delay and the clock no steps. */
  profile?: BoardProfile;
  memoryBytes?: number;
  description?: AgentDescription;
  pins: SimulatedPins;
  toNetwork(datagram: Uint8Array): void;
  log(bytes: Uint8Array): void;
  /** A fault, after which the agent carries on, or a trap, which stops it. */
  onError(error: Error): void;
}

function directSocket({ toNetwork, toAgent }: SocketEnds): BoardSocket {
  const pass = (arrive: (datagram: Uint8Array) => void) => (datagram: Uint8Array) => {
    queueMicrotask(arrive.bind(undefined, new Uint8Array(datagram)));
    return true;
  };
  return {
    transmit: pass(toNetwork),
    deliver: pass(toAgent),
    dropped: { oversize: 0, overflow: 0 },
    close() {},
  };
}

/** Runs an `agent.wasm` in real time as the C runner does, behind a board's link and clock. */
export class SimulatedBoard {
  readonly agent: AgentModule;
  readonly socket: BoardSocket;
  /** Datagrams that the agent has sent, and that are still on the link. */
  inFlight = 0;
  readonly #options: SimulatedBoardOptions;
  readonly #timer: Timer;
  #cancelPoll: (() => void) | undefined;
  #isRunning = false;
  /** Set during a call that returns its fault, to take the place that is reported for it. */
  #call: { site: number } | undefined;

  constructor(options: SimulatedBoardOptions) {
    const { engine, wasm, profile, pins, log } = options;
    this.#options = options;
    this.#timer = profile?.bindTimer(systemTimer) ?? systemTimer;
    const ends: SocketEnds = {
      toAgent: (datagram) => this.#step(datagram),
      toNetwork: (datagram) => {
        this.inFlight--;
        options.toNetwork(datagram);
      },
    };
    this.socket = profile?.bindSocket(systemTimer, ends) ?? directSocket(ends);
    const host = {
      ...machineServices,
      ...pinImports(() => pins),
      log,
      monotonicTime: () => this.#timer.now(),
      transmit: (datagram: Uint8Array) => {
        const isTaken = this.socket.transmit(datagram);
        if (isTaken) this.inFlight++;
        return isTaken;
      },
      reportFault: (fault: number, site: number) => {
        if (this.#call) this.#call.site = site;
        else options.onError(agentFault(fault, site, options.description));
      },
    };
    this.agent = new AgentModule(engine, wasm, host, options.memoryBytes);
  }

  /** Runs the initial logic and the first tick. */
  start(): void {
    this.#check(() => this.agent.start(), this.#options.description);
    this.#isRunning = true;
    this.#step();
  }

  /** Runs a probe that was compiled from `description`'s tick, and sends what it modified. */
  evaluate(index: number, description: AgentDescription): Value {
    this.#check(() => this.agent.evaluate(index), description);
    const { result } = this.agent;
    this.#step();
    return result;
  }

  /** Ends the ticks and the receiving. What has been sent still arrives. */
  stop(): void {
    this.#isRunning = false;
    this.#cancelPoll?.();
  }

  close(): void {
    this.stop();
    this.socket.close();
    this.agent.dispose();
  }

  #check(call: () => number, description: AgentDescription | undefined): void {
    const report = { site: -1 };
    this.#call = report;
    const fault = call();
    this.#call = undefined;
    if (fault) throw agentFault(fault, report.site, description);
  }

  #step(datagram?: Uint8Array): void {
    if (!this.#isRunning) return;
    this.#cancelPoll?.();
    try {
      if (datagram) this.agent.receive(datagram);
      this.#cancelPoll = this.#timer.at(this.agent.poll(), () => this.#step());
    } catch (cause) {
      this.stop();
      this.#options.onError(
        new Error(`the agent trapped, and has stopped: ${asError(cause).message}`, { cause }),
      );
    }
  }
}
