// Node-RED fills in a field that is one `${VARIABLE}` and nothing else. A variable inside other text, or one that
// is not set, stays as it was typed.
import { badConfig } from "../core/errors";

const WHOLE = /^\$(?:\{([^}]{1,100})\}|\((\S{1,100})\))$/;
const WITHIN = /\$\{([^}]{0,100})\}/;
/** A station's slots, which are the deepest setting, have three levels. */
const MAX_DEPTH = 4;

/** Whether the whole value is one variable, which Node-RED fills in at deploy. */
export const isVariable = (value: unknown): boolean => typeof value === "string" && WHOLE.test(value);

/** Whether the value is a variable, or text that holds one. */
export const holdsVariable = (value: unknown): boolean =>
  isVariable(value) || (typeof value === "string" && WITHIN.test(value));

/** Throws `BAD_CONFIG` if a variable is left in any text of the setting. It quotes only the variable. */
export function checkResolved(field: string, value: unknown, depth = 0): void {
  if (typeof value === "object" && value !== null && depth < MAX_DEPTH) {
    for (const [key, inner] of Object.entries(value))
      checkResolved(`${field}.${Array.isArray(value) ? Number(key) + 1 : key}`, inner, depth + 1);
  }
  if (typeof value !== "string") return;
  checkResolvedSecret(field, value);
  const [variable] = WITHIN.exec(value) ?? [];
  if (variable === undefined) return;
  const text = `${field} has ${variable} inside other text, where Node-RED does not fill it in. Put the whole value into one variable`;
  throw badConfig(text);
}

/** The same for a password, which may hold any characters. */
export function checkResolvedSecret(field: string, value: string | undefined): void {
  const [variable] = WHOLE.exec(value ?? "") ?? [];
  if (variable === undefined) return;
  const text = `${field} is ${variable}, and that environment variable is not set. Set it, and restart Node-RED`;
  throw badConfig(text);
}
