// Reads the saved flows: which nodes they hold, and where their wires lead.
import type { NodeAPI } from "node-red";
import { isSameDevice } from "../config/commands";

interface SavedNode {
  id: string;
  type: string;
  /** The node's tab or subflow. */
  z?: string;
  /** A disabled node has `d`, and a disabled tab has `disabled`. */
  d?: boolean;
  disabled?: boolean;
  wires?: string[][];
  links?: string[];
  /** A Switch node's property and rules. */
  property?: unknown;
  rules?: unknown;
  stationId?: unknown;
  /** A Link Out node that returns to its caller has `return`. */
  mode?: unknown;
}

function savedNodes(RED: NodeAPI): Map<string, SavedNode> {
  const nodes = new Map<string, SavedNode>();
  RED.nodes.eachNode((node) => void nodes.set(node.id, node));
  return nodes;
}

/** Whether the flows hold a node, started or not. In a subflow, a node's id is `<instance id>-<saved id>`. */
export function findSavedNode(RED: NodeAPI, nodeId: string): "enabled" | "disabled" | "absent" {
  const nodes = savedNodes(RED);
  const find = (id: string, subflow?: string): ReturnType<typeof findSavedNode> => {
    for (const node of nodes.values()) {
      const parent = nodes.get(node.z ?? "");
      if ((parent?.type === "subflow" ? parent.id : undefined) !== subflow) continue;
      let found: ReturnType<typeof find> = node.id === id ? "enabled" : "absent";
      if (node.type.startsWith("subflow:") && id.startsWith(`${node.id}-`))
        found = find(id.slice(node.id.length + 1), node.type.slice("subflow:".length));
      if (found !== "absent") return node.d || parent?.disabled ? "disabled" : found;
    }
    return "absent";
  };
  return find(nodeId);
}

/** The saved flows do not list the nodes of a subflow's instances, so those count as wired. */
export function hasInputWire(RED: NodeAPI, id: string): boolean {
  const nodes = savedNodes(RED);
  return !nodes.has(id) || [...nodes.values()].some(({ wires }) => wires?.some((ids) => ids.includes(id)));
}

/** Whether wires lead from a station's output 3 to `target` through a Switch node that tests the command's name. */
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
    switchesOnCommand(nodes.get(id)),
  );
  return reachedFrom(filters).has(target);
}

/** A station's id in the letter case of the station's own settings. An id from a variable stays as it is given. */
export function savedSpelling(RED: NodeAPI, stationId: string): string {
  const ids = [...savedNodes(RED).values()]
    .filter((node) => node.type === "battery-station" && !node.d)
    .map((node) => String(node.stationId).trim());
  return ids.includes(stationId) ? stationId : (ids.find((id) => isSameDevice(id, stationId)) ?? stationId);
}

/** The nodes that get a message which is sent to `first`, past links and junctions. Debug nodes are left out. */
export function receiversOf(RED: NodeAPI, first: string[]): string[] {
  const nodes = savedNodes(RED);
  const reached = new Set(first);
  const receivers: string[] = [];
  for (const id of reached) {
    const node = nodes.get(id);
    if (node?.d || node?.type === "debug") continue;
    if (node && ["link out", "link in", "junction"].includes(node.type) && node.mode !== "return")
      for (const next of targetsOf(node)) reached.add(next);
    else receivers.push(id);
  }
  return receivers;
}

function targetsOf(node: SavedNode | undefined): string[] {
  return (node?.type === "link out" ? node.links : node?.wires?.flat()) ?? [];
}

function switchesOnCommand(node: SavedNode | undefined): boolean {
  return node?.type === "switch" && /\bcommand\b/.test(JSON.stringify([node.property, node.rules]));
}
