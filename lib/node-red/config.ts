import { type Config, CONFIG_VERSION, type Fields, readConfig } from "../config/fields";
import { integer, readValues, withDefault } from "../config/values";
import { checkResolved, checkResolvedSecret } from "../config/variables";
import { badConfig } from "../core/errors";

const STAMP = { version: withDefault(integer(1, 1_000_000), 1) };

/** Makes the function that checks a saved node. A missing field takes its default; others are ignored. */
export function configReader<F extends Fields>(fields: F): (saved: object) => Config<F> {
  return (node) => {
    const saved: Record<string, unknown> = { ...node };
    if (readValues(STAMP, saved).version > CONFIG_VERSION)
      throw badConfig("this node was saved by a later release. Update the package");
    for (const [name, { credential, mayBeUnused }] of Object.entries(fields)) {
      if (!credential && !mayBeUnused) checkResolved(name, saved[name]);
    }
    return readConfig(fields, saved);
  };
}

/** A node's credentials, which Node-RED keeps out of exported flows. */
export function credentialsOf(node: object): Partial<Record<string, string>> {
  const { credentials = {} } = node as { credentials?: Partial<Record<string, string>> };
  for (const [name, value] of Object.entries(credentials)) checkResolvedSecret(name, value);
  return credentials;
}
