import type { Answer, Control, Frame, Series, SeriesRequest, Timeline } from '../protocol.js';

interface Actions {
  evaluate: [{ logic: string }, Answer];
  series: [SeriesRequest, Series[]];
  control: [Control, Timeline];
}

const RETRY_MS = 2000;

export async function post<Name extends keyof Actions>(
  name: Name,
  body: Actions[Name][0],
): Promise<Actions[Name][1]> {
  const headers = { 'Content-Type': 'application/json' };
  const response = await fetch(name, { method: 'POST', headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

/** A hidden page lets go of its stream, since a browser allows only six connections to one server. */
export function listen(onFrame: (frame: Frame) => void, onLost: () => void): void {
  let events: EventSource | undefined;
  let retry: number | undefined;
  const connect = (): void => {
    clearTimeout(retry);
    events?.close();
    if (document.hidden) return;
    events = new EventSource('events');
    events.onmessage = ({ data }) => onFrame(JSON.parse(data));
    events.onerror = () => {
      onLost();
      events?.close();
      retry = window.setTimeout(connect, RETRY_MS);
    };
  };
  document.addEventListener('visibilitychange', connect);
  connect();
}

/**
 * Runs `task` with one run at a time and at least `pauseMs` between runs. Asking during either causes one more.
 * A failure is left for the next run to make good, and the lost connection shows by itself.
 */
export function inTurn(pauseMs: number, task: () => Promise<void>): () => void {
  let isBusy = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isBusy) return;
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      await task().catch((error) => console.warn(error));
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
    isBusy = false;
  };
}
