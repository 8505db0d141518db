// Converts a signal to the unit that a `Battery` has, by the unit that the file gives.

export type Quantity = "voltage" | "current" | "temperature";

/** The value times `factor`, plus `offset`, is in V, A or °C. */
export interface Conversion {
  quantity: Quantity | "power";
  factor: number;
  offset: number;
}

const UNITS: [RegExp, Conversion["quantity"], number, number?][] = [
  [/^(v|volts?|vdc)$/, "voltage", 1],
  [/^(mv|millivolts?)$/, "voltage", 1e-3],
  [/^([uµμ]v|microvolts?)$/, "voltage", 1e-6],
  [/^(a|amps?|amperes?)$/, "current", 1],
  [/^(ma|milliamp(s|eres?)?)$/, "current", 1e-3],
  [/^(c|℃|celsius|centigrade)$/, "temperature", 1],
  [/^(mc|millic(elsius)?)$/, "temperature", 1e-3],
  [/^(k|kelvin)$/, "temperature", 1, -273.15],
  [/^(mk|millikelvin)$/, "temperature", 1e-3, -273.15],
  [/^(f|℉|fahrenheit)$/, "temperature", 5 / 9, -160 / 9],
  [/^(k?w|(kilo)?watts?)$/, "power", 1],
];

/** `undefined` for a unit that is blank or not known. The value is then taken as it is. */
export function conversionOf(unit: string): Conversion | undefined {
  // "Â°" is a degree sign in a file that was saved twice, and "\ufffd" one that was lost on the way.
  const word = unit.toLowerCase().replace(/deg(rees?)?|â?[°º]|[\ufffd\s[\]()._]/g, "");
  const [, quantity, factor = 1, offset = 0] = UNITS.find(([pattern]) => pattern.test(word)) ?? [];
  return quantity && { quantity, factor, offset };
}
