import { type Config, CONFIG_VERSION, type Fields, shapeOf } from "../config/fields";
import { shapeReader } from "../config/schema";
import { integer, withDefault } from "../config/values";
import { checkResolved, checkResolvedSecret } from "../config/variables";
import { badConfig } from "../core/errors";

const readStamp = shapeReader({ version: withDefault(integer(1, 1_000_000), 1) }, "BAD_CONFIG");

/** Makes the function that checks a saved node. A missing field takes its default; others are ignored. */
export function configReader<F extends Fields>(fields: F): (saved: object) => Config<F> {
  const shape = shapeOf(fields);
  const read = shapeReader(shape, "BAD_CONFIG");
  return (saved) => {
    if (readStamp(saved).version > CONFIG_VERSION)
      throw badConfig("this node was saved by a later release. Update the package");
    for (const [name, value] of Object.entries(saved)) {
      if (Object.hasOwn(shape, name) && !fields[name]?.mayBeUnused) checkResolved(name, value);
    }
    return read(saved) as Config<F>;
  };
}

/** A node's credentials, which Node-RED keeps out of exported flows. */
export function credentialsOf(node: object): Partial<Record<string, string>> {
  const { credentials = {} } = node as { credentials?: Partial<Record<string, string>> };
  for (const [name, value] of Object.entries(credentials)) checkResolvedSecret(name, value);
  return credentials;
}
