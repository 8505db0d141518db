import { flag, optional, text, type ValueType, valueType, withDefault } from "../../config/values";

const LAST_PIN = 511;

/** A BCM number, also as pinout diagrams write it: 17, GPIO17, BCM 17. */
export const pinNumber: ValueType<number> = valueType("a BCM number, such as 17", (value) => {
  const typed = typeof value === "string" || typeof value === "number" ? String(value) : "";
  const pin = Number(/^(?:(?:gpio|bcm)[ _-]?)?(\d{1,3})$/i.exec(typed)?.[1]);
  return pin <= LAST_PIN ? pin : undefined;
});

/** The config fields of every node that has pins. */
export const gpioFields = {
  /** The chip's label. Blank finds the Pi's header. */
  chip: optional(text()),
  simulated: withDefault(flag, false),
};
