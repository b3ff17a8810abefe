import type { Simulator } from 'rp2040js';

const FIFO_BYTES = 32;
const TRIGGER_LEVEL = 16;
const UART0_IRQ = 20;
const Flag = { busy: 1 << 3, receiveEmpty: 1 << 4, transmitFull: 1 << 5 };
const TRANSMIT_INTERRUPT = 1 << 5;

/** The parts of rp2040js's UART that its types keep private. */
interface Uart {
  onByte(byte: number): void;
  checkInterrupts(): void;
  rxFIFO: { empty: boolean };
  interruptStatus: number;
  interruptMask: number;
}

/**
 * rp2040js sends each byte at once, and always asks for more. This gives UART0 the real one's FIFO, speed
 * and interrupt, which rises only as the FIFO drains past its trigger level.
 */
export function addTransmitter(
  { rp2040, clock }: Simulator,
  byteTime: number,
  sent: (byte: number) => void,
): void {
  const uart = rp2040.uart[0] as unknown as Uart;
  const fifo: number[] = [];
  const shifter = clock.createAlarm(() => {
    sent(fifo.shift() as number);
    if (fifo.length > 0) shifter.schedule(byteTime);
    if (fifo.length === TRIGGER_LEVEL) uart.interruptStatus |= TRANSMIT_INTERRUPT;
    uart.checkInterrupts();
  });
  uart.onByte = (byte) => {
    if (fifo.length === FIFO_BYTES) return;
    if (fifo.push(byte) === 1) shifter.schedule(byteTime);
    if (fifo.length > TRIGGER_LEVEL) uart.interruptStatus &= ~TRANSMIT_INTERRUPT;
    uart.checkInterrupts();
  };
  uart.checkInterrupts = () =>
    rp2040.setInterrupt(UART0_IRQ, (uart.interruptStatus & uart.interruptMask) !== 0);
  Object.defineProperty(uart, 'flags', {
    get: () =>
      (fifo.length > 0 ? Flag.busy : 0) |
      (fifo.length === FIFO_BYTES ? Flag.transmitFull : 0) |
      (uart.rxFIFO.empty ? Flag.receiveEmpty : 0),
  });
}
