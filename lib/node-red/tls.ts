import type { ConnectionOptions } from "node:tls";
import type { NodeAPI } from "node-red";
import { badConfig } from "../core/errors";

interface TlsConfigNode {
  valid?: boolean;
  addTLSOptions?(options: ConnectionOptions): ConnectionOptions;
}

/** The certificates and options of one of Node-RED's own `tls-config` nodes. Throws `BAD_CONFIG`. */
export function tlsOptions(RED: NodeAPI, id: string): ConnectionOptions {
  const tls = RED.nodes.getNode(id) as TlsConfigNode | null;
  if (tls?.valid && tls.addTLSOptions) return tls.addTLSOptions({});
  throw badConfig("the tls-config is missing, or cannot read its certificate and key");
}
