// Finds two nodes with one device id that meet in a station.
import { isVariable } from "../../config/variables";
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

  hasTwin(node: EditorNode): boolean {
    this.watch();
    const own = this.addressOf(node);
    if (!own || isVariable(own.id)) return false;
    const twins = RED.nodes.filterNodes({}).filter((other) => {
      const address = other === node ? undefined : this.addressOf(other);
      return address?.id === own.id && address.slots.some((slot) => own.slots.includes(slot));
    });
    const stations = twins.length > 0 ? RED.nodes.filterNodes({ type: "battery-station" }) : [];
    return stations.some(
      (station) => isWiredTo(station, node) && twins.some((twin) => isWiredTo(station, twin)),
    );
  }

  /** `undefined` for a node that is disabled, or is none of the devices that a station reads. */
  private addressOf(node: EditorNode): { id: string; slots: number[] } | undefined {
    const form = this.forms.get(node.type);
    if (!form?.slots || node.d) return undefined;
    const state = new FormState(form, node);
    return { id: (state.value("device") || node.type).toLowerCase(), slots: form.slots(state) };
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
      for (const node of RED.nodes.filterNodes({}).filter((each) => this.addressOf(each))) {
        RED.editor.validateNode(node);
        node.dirty = true;
      }
      RED.view.redraw();
    }, RECHECK_MS);
  }
}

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
