import type { Node, NodeAPI, NodeDef } from "node-red";
import { type Config, credentialTypesOf, type Fields } from "../config/fields";
import { asStationError, StationError } from "../core/errors";
import { configReader } from "./config";

interface ConfigNodeDefinition<F extends Fields> {
  type: string;
  fields: F;
  /**
   * Makes what the node's users get. It must hold nothing open by itself: Node-RED closes a config node at
   * the same time as its users, who still need the connection to switch off. The last user closes it.
   */
  provide(config: Config<F>, node: Node): unknown;
}

const provided = new WeakMap<Node, unknown>();

export function registerConfigNode<F extends Fields>(
  RED: NodeAPI,
  definition: ConfigNodeDefinition<F>,
): void {
  const readConfig = configReader(definition.fields);
  function ConfigNode(this: Node, saved: NodeDef): void {
    RED.nodes.createNode(this, saved);
    try {
      provided.set(this, definition.provide(readConfig(saved), this));
    } catch (error) {
      provided.set(this, asStationError(error).about(`its ${definition.type}`));
    }
  }
  RED.nodes.registerType(definition.type, ConfigNode, { credentials: credentialTypesOf(definition.fields) });
}

/** Whether the node is a port that works and is simulated. */
export function isSimulatedPort(node: Node | null): boolean {
  return (node && (provided.get(node) as { simulated?: boolean } | undefined))?.simulated === true;
}

/** A config node's error is thrown here, so that it shows on each node that uses it. */
export function providedBy(node: Node): unknown {
  const value = provided.get(node);
  if (value instanceof StationError) throw value;
  return value;
}
