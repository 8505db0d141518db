import type { Node, NodeAPI, NodeDef } from "node-red";
import { credentialTypesOf, type Fields } from "../config/fields";
import type { NodeDefinition, Running } from "./definition";
import type * as Deploy from "./deploy";

/** Registers a node type. The function returned finds a deployed node of it, for the editor's routes. */
export function registerNode<F extends Fields, R extends Running>(
  RED: NodeAPI,
  definition: NodeDefinition<F, R>,
): (id: string) => R | undefined {
  const deployed = new Map<string, R>();

  function StationNode(this: Node, saved: NodeDef): void {
    RED.nodes.createNode(this, saved);
    // A palette that no flow uses loads only its fields.
    const { deployNode } = require("./deploy") as typeof Deploy;
    deployNode(RED, this, saved, definition, deployed);
  }

  RED.nodes.registerType(definition.type, StationNode, { credentials: credentialTypesOf(definition.fields) });
  return (id) => deployed.get(id);
}
