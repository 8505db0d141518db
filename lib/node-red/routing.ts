// Reads the saved flows, to tell a missing wire from a flow that passes on only some commands.
import type { NodeAPI } from "node-red";

interface SavedNode {
  id: string;
  type: string;
  wires?: string[][];
  links?: string[];
  /** A Switch node's property and rules, and a Function node's code. */
  property?: unknown;
  rules?: unknown;
  func?: unknown;
}

function savedNodes(RED: NodeAPI): Map<string, SavedNode> {
  const nodes = new Map<string, SavedNode>();
  RED.nodes.eachNode((node) => void nodes.set(node.id, node));
  return nodes;
}

/** The saved flows do not list the nodes of a subflow's instances, so those count as wired. */
export function hasInputWire(RED: NodeAPI, id: string): boolean {
  const nodes = savedNodes(RED);
  return !nodes.has(id) || [...nodes.values()].some(({ wires }) => wires?.some((ids) => ids.includes(id)));
}

/** Whether wires lead from a station's output 3 to `target` through a node that looks at the command's name. */
export function isRoutedByCommand(
  RED: NodeAPI,
  station: string,
  target: string,
  isDevice: (id: string) => boolean,
): boolean {
  const nodes = savedNodes(RED);
  const reachedFrom = (first: string[]): Set<string> => {
    const reached = new Set(first);
    for (const id of reached) {
      // Commands end at a device, and do not go round through the station again.
      if (id === station || isDevice(id)) continue;
      for (const next of targetsOf(nodes.get(id))) reached.add(next);
    }
    return reached;
  };
  const filters = [...reachedFrom(nodes.get(station)?.wires?.[2] ?? [])].filter((id) =>
    readsCommand(nodes.get(id)),
  );
  return reachedFrom(filters).has(target);
}

function targetsOf(node: SavedNode | undefined): string[] {
  return (node?.type === "link out" ? node.links : node?.wires?.flat()) ?? [];
}

function readsCommand(node: SavedNode | undefined): boolean {
  return /\bcommand\b/.test(JSON.stringify([node?.property, node?.rules, node?.func]));
}
