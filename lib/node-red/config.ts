import { z } from "zod";
import { integer, parse, type Shape, type Values, withDefault } from "../config/values";
import { checkResolved, checkResolvedSecret } from "../config/variables";
import { StationError } from "../core/errors";

/** The editor stamps this on every node it saves. Raise it together with a migration in `configReader`. */
export const CONFIG_VERSION = 1;

const STAMP = z.object({ version: withDefault(integer(1, 1_000_000), 1) });

/** Makes the function that checks a saved node. A missing field takes its default; others are ignored. */
export function configReader<S extends Shape>(
  shape: S,
  mayBeUnused: (keyof S)[] = [],
): (saved: object) => Values<S> {
  const schema = z.object(shape);
  const blanks = Object.fromEntries(Object.keys(shape).map((name) => [name, undefined]));
  return (saved) => {
    if (parse(STAMP, { version: undefined, ...saved }, "BAD_CONFIG").version > CONFIG_VERSION) {
      throw new StationError("BAD_CONFIG", "this node was saved by a later release. Update the package");
    }
    for (const [name, value] of Object.entries(saved)) {
      if (Object.hasOwn(shape, name) && !mayBeUnused.includes(name)) checkResolved(name, value);
    }
    return parse(schema, { ...blanks, ...saved }, "BAD_CONFIG") as Values<S>;
  };
}

export type CredentialTypes = Record<string, { type: "text" | "password" }>;

/** A node's credentials, which Node-RED keeps out of exported flows. */
export function credentialsOf(node: object): Partial<Record<string, string>> {
  const { credentials = {} } = node as { credentials?: Partial<Record<string, string>> };
  for (const [name, value] of Object.entries(credentials)) checkResolvedSecret(name, value);
  return credentials;
}
