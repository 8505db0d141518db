import type { Node, NodeAPI, NodeDef } from "node-red";
import type { Shape, Values } from "../config/values";
import { asStationError, StationError } from "../core/errors";
import { configReader, type CredentialTypes } from "./config";

export interface ConfigNodeDefinition<S extends Shape> {
  type: string;
  config: S;
  /** Fields that only some settings use. `provide` checks those that it uses for an unset variable. */
  mayBeUnused?: (keyof S)[];
  credentials?: CredentialTypes;
  /**
   * Makes what the node's users get. It must hold nothing open by itself: Node-RED closes a config node at
   * the same time as its users, who still need the connection to switch off. The last user closes it.
   */
  provide(config: Values<S>, node: Node): unknown;
}

const provided = new WeakMap<Node, unknown>();

export function registerConfigNode<S extends Shape>(RED: NodeAPI, definition: ConfigNodeDefinition<S>): void {
  const readConfig = configReader(definition.config, definition.mayBeUnused);
  function ConfigNode(this: Node, saved: NodeDef): void {
    RED.nodes.createNode(this, saved);
    try {
      provided.set(this, definition.provide(readConfig(saved), this));
    } catch (error) {
      provided.set(this, asStationError(error).about(`its ${definition.type}`));
    }
  }
  RED.nodes.registerType(definition.type, ConfigNode, { credentials: definition.credentials });
}

/** A config node's error is thrown here, so that it shows on each node that uses it. */
export function providedBy(node: Node): unknown {
  const value = provided.get(node);
  if (value instanceof StationError) throw value;
  return value;
}
