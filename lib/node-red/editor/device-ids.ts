// Which device ids reach a station in the editor, and which of them come twice.
import { isVariable } from "../../config/variables";
import type { FlowDevice } from "./flow-devices";
import type { Form } from "./form";
import { FormState } from "./form-state";

/** Nodes that pass a message on unchanged. Any other node may give it another id. */
const TRANSPARENT = ["link in", "link out", "junction", "switch", "delay"];
const CHANGE_EVENTS = ["links:add", "links:remove", "nodes:add", "nodes:change", "nodes:remove"];
const RECHECK_MS = 100;

export class DeviceIds {
  private recheckTimer: number | undefined;
  private isWatching = false;

  constructor(private readonly forms: ReadonlyMap<string, Form>) {}

  /** An id of the node, or of one of its channels, that another node of the same station or uplink has too. */
  doubledId(node: EditorNode): string | undefined {
    this.watch();
    const own = this.idsOf(node);
    for (const other of RED.nodes.filterNodes({})) {
      const key = other === node ? undefined : [...this.idsOf(other).keys()].find((each) => own.has(each));
      if (key && receiversOf(node).some((receiver) => isWiredTo(receiver, other))) return own.get(key);
    }
    return undefined;
  }

  /** The devices that may reach `station`: all but those that are wired only to other stations. */
  devicesFor(station: EditorNode): FlowDevice[] {
    return RED.nodes.filterNodes({}).flatMap((node) => {
      const wired = this.forms.has(node.type) ? stationsOf(node) : [];
      return wired.length === 0 || wired.includes(station) ? this.devicesOf(node) : [];
    });
  }

  private devicesOf(node: EditorNode): FlowDevice[] {
    const form = this.forms.get(node.type);
    return form?.devices?.(new FormState(form, node)) ?? [];
  }

  /** Each id by its key, which has the slot too. A disabled node has none. */
  private idsOf(node: EditorNode): Map<string, string> {
    const devices = node.d
      ? []
      : this.devicesOf(node).filter(({ id, isPrefix }) => id && !isPrefix && !isVariable(id));
    return new Map(
      devices.flatMap(({ id, slots = [1] }) => slots.map((slot) => [`${id.toLowerCase()}/${slot}`, id])),
    );
  }

  /** Node-RED validates a node only when that node changes, and a new wire or another node's id matters here. */
  private watch(): void {
    if (this.isWatching) return;
    this.isWatching = true;
    for (const name of CHANGE_EVENTS) RED.events.on(name, () => this.recheckSoon());
    this.recheckSoon();
  }

  private recheckSoon(): void {
    window.clearTimeout(this.recheckTimer);
    this.recheckTimer = window.setTimeout(() => {
      for (const node of RED.nodes.filterNodes({}).filter((each) => this.idsOf(each).size > 0)) {
        RED.editor.validateNode(node);
        node.dirty = true;
      }
      RED.view.redraw();
    }, RECHECK_MS);
  }
}

const wiredOfType = (type: string, node: EditorNode): EditorNode[] =>
  RED.nodes.filterNodes({ type }).filter((each) => isWiredTo(each, node));
const stationsOf = (node: EditorNode): EditorNode[] => wiredOfType("battery-station", node);
const receiversOf = (node: EditorNode): EditorNode[] => [
  ...stationsOf(node),
  ...wiredOfType("station-uplink", node),
];

function targetsOf(node: EditorNode, port?: number): EditorNode[] {
  if (node.type === "link out") return (node.links ?? []).flatMap((id) => RED.nodes.node(id) ?? []);
  const wires = RED.nodes.getNodeLinks(node.id, 0);
  return wires.filter(({ sourcePort }) => sourcePort === (port ?? sourcePort)).map(({ target }) => target);
}

/** The nodes that the messages from one output of `node` reach unchanged. */
function reachedFrom(node: EditorNode, port: number): Set<EditorNode> {
  const reached = new Set(targetsOf(node, port));
  for (const each of reached)
    if (TRANSPARENT.includes(each.type) && !each.d) targetsOf(each).forEach((next) => reached.add(next));
  return reached;
}

function isWiredTo(station: EditorNode, node: EditorNode): boolean {
  return reachedFrom(node, 0).has(station) || reachedFrom(station, 2).has(node);
}
