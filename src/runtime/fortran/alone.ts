// Inside a local procedure a rank reads clocks and does I/O by itself, since the others may be anywhere.
import { Node } from "../core/node.ts";
import { privateSegment } from "../core/storage.ts";

export function withdraw(node: Node): void {
  node.alone++;
}

export function rejoin(node: Node): void {
  node.alone--;
}

export function isAlone(node: Node): boolean {
  return node.alone > 0;
}

const parents = new WeakMap<Node, Node>();

function createSolo(parent: Node): Node {
  const solo = new Node({
    rank: 0,
    size: 1,
    allShared: true,
    shares: () => true,
    allocate: (bytes) => privateSegment(0, bytes),
    fence: () => undefined,
    until: () => undefined,
    broadcast: () => undefined,
    allGather: (bytes, all) => (all?.set(bytes), all ?? bytes),
    post: () => () => undefined,
  });
  parents.set(solo, parent);
  return solo;
}

/** The node that does a rank's I/O: in a local procedure, the only rank of a run of its own. */
export function speakerOf(node: Node): Node {
  return isAlone(node) ? node.service(createSolo) : node;
}

/** The rank for which such a node speaks. */
export function parentOf(node: Node): Node | undefined {
  return parents.get(node);
}
