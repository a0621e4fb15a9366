// Copies one section to another, on any transport.
import type { Copier } from "../../copy/copier.ts";
import { checkConformable, isEmpty } from "../../mapping/section.ts";
import type { TypeName } from "../core/elements.ts";
import type { Node } from "../core/node.ts";
import type { Part } from "../core/part.ts";
import type { View } from "../core/view.ts";
import { type Bundles, statementBundles } from "./bundles.ts";
import { type EmbeddedMessages, planTransfer, type TransferPlan } from "./plan.ts";
import { scheduler } from "./scheduled/loader.ts";

/** A transfer from one section to another that it does not overlap, ready to run any number of times. */
export class Transfer<K extends TypeName = TypeName> {
  readonly to: Part<K>;
  readonly from: Part<K>;
  /** Undefined if there are no elements. */
  readonly plan: TransferPlan | undefined;
  /** Whether ranks use each other's memory, or send messages. */
  readonly isFar: boolean;
  #copier: Copier | undefined;

  constructor(target: View<K>, source: View<K>, embedded?: EmbeddedMessages) {
    checkConformable(target.shape, source.shape);
    this.to = target.part;
    this.from = source.part;
    this.plan = isEmpty(target) ? undefined : planTransfer(this.to.node, target.section, source.section, embedded);
    this.isFar = this.plan !== undefined && (!this.plan.local || this.plan.wantsHelp(this.to, this.from));
  }

  /** Collective. */
  run(): void {
    this.start()?.();
  }

  /** Collective. Does all but the waiting, and returns the function that waits, if there is any to do. */
  start(): (() => void) | undefined {
    const { plan, to, from } = this;
    if (plan === undefined) return undefined;
    const { node } = to;
    const { transport, schedule } = node;
    to.changed();
    if (!this.isFar) return void this.pull();
    if (schedule && !plan.local) return void scheduler().followSchedule(plan, to, from);

    const wait = transport.allShared ? undefined : transport.post(plan.outgoing(from), plan.incoming(to));
    node.fence();
    this.pull();
    return () => {
      wait?.();
      node.fence();
      plan.count(to.type.bytes);
    };
  }

  /** This rank's share of the copying within shared memory. */
  pull(): void {
    const copier = (this.#copier ??= this.plan?.copierFor(this.to, this.from));
    if (copier === undefined || copier.words === 0) return;
    const { native, recorder } = this.to.node;
    native.copy(copier, recorder);
  }
}

/** Collective. Copies one section to another that it does not overlap. */
export function transfer<K extends TypeName>(target: View<K>, source: View<K>, embedded?: EmbeddedMessages): void {
  new Transfer(target, source, embedded).run();
}

/** Collective. No target may overlap a source. Returns whether the ranks have met at a fence since they copied. */
export function transferAll(node: Node, transfers: readonly Transfer[]): boolean {
  const wait = startTransfers(node, transfers);
  wait?.();
  return wait !== undefined;
}

/** Collective. Starts several transfers, which share their fences and their messages. */
export function startTransfers(
  node: Node,
  transfers: readonly Transfer[],
  bundles?: Bundles,
): (() => void) | undefined {
  if (transfers.length <= 1) return transfers[0]?.start();
  if (node.schedule) return void transfers.forEach((one) => one.run());
  const { transport } = node;
  const far = transfers.filter((one): one is Transfer & { plan: TransferPlan } => one.isFar);
  const wait =
    far.length === 0 || transport.allShared
      ? undefined
      : (bundles ?? node.service(statementBundles)).post(
          far.flatMap(({ plan, from }) => plan.outgoing(from)),
          far.flatMap(({ plan, to }) => plan.incoming(to)),
        );
  if (far.length > 0) node.fence();
  for (const one of transfers) {
    if (one.plan) one.to.changed();
    one.pull();
  }
  if (far.length === 0) return undefined;
  return () => {
    wait?.();
    node.fence();
    for (const { plan, to } of far) plan.count(to.type.bytes);
  };
}
