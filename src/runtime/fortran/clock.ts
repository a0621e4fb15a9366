// Time. Every rank must see the same value, or their scalar code would part ways, so rank 0's is broadcast.
// In a local procedure, a rank reads its own clock.
import type { Value } from "../core/elements.ts";
import type { Node } from "../core/node.ts";
import { scalarExchange } from "../core/scalars.ts";
import { now } from "../core/transport.ts";
import { isAlone } from "./alone.ts";

function agreed<K extends "int64" | "float64">(node: Node, type: K, value: Value<K>): Value<K> {
  return isAlone(node) || node.size === 1 ? value : node.service(scalarExchange).broadcast(0, type, value);
}

/** Collective. SYSTEM_CLOCK, once all ranks have arrived. */
export function nanoseconds(node: Node): bigint {
  if (!isAlone(node)) node.service(scalarExchange).allGather("bool", true);
  return agreed(node, "int64", process.hrtime.bigint());
}

export function milliseconds(node: Node): number {
  return Number((nanoseconds(node) / 1_000_000n) % 2n ** 31n);
}

/** How long this rank has been running. */
export function seconds(): number {
  return Math.round(1e6 * now()) / 1e6;
}

/** Collective. CPU_TIME. Threads share one process clock, so this is the seconds that rank 0 has been running. */
export function cpuTime(node: Node): number {
  const own = seconds();
  // Programs time short stretches with it, and it should not be a barrier between them.
  return (isAlone(node) ? own : node.transport.announce?.(own)) ?? agreed(node, "float64", own);
}

/** Collective. DATE_AND_TIME. */
export function dateAndTime(node: Node): { date: string; time: string; zone: string; values: number[] } {
  const zone = agreed(node, "float64", 0 - new Date().getTimezoneOffset());
  const local = new Date(agreed(node, "float64", Date.now()) + 60_000 * zone).toISOString();
  const [year, month, day, ...clock] = local.split(/\D/).slice(0, 7).map(Number);
  const offset = String(100 * Math.floor(Math.abs(zone) / 60) + (Math.abs(zone) % 60)).padStart(4, "0");
  return {
    date: local.slice(0, 10).replaceAll("-", ""),
    time: local.slice(11, 23).replaceAll(":", ""),
    zone: (zone < 0 ? "-" : "+") + offset,
    values: [year, month, day, zone, ...clock],
  };
}
