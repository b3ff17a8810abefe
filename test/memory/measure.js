/** The bytes in use once caches are dropped. The text buffer is outgrown first, so that it goes too. */
export function memoryAtRest(kb) {
  kb.expand('x'.repeat(300));
  kb.agent.trim();
  return kb.counters().memoryUsed;
}
