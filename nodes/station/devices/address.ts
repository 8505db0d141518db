// How the station's config and its readings name a device, or one slot of a device.
import { listOf, text, valueType } from "../../../lib/config/values";
import { MAX_SLOT_NUMBER } from "../../../lib/core/messages";

export interface Address {
  device: string;
  slot?: number;
}

/** A device with one pack may call it slot 1, or give no slot. */
export const keyOf = ({ device, slot = 1 }: Address): string => `${device.toLowerCase()}/${slot}`;
export const nameOf = ({ device, slot }: Address): string =>
  slot === undefined ? device : `${device}/${slot}`;

function toAddress(value: unknown): Address | undefined {
  const line = text(110).read(value);
  if (line === undefined) return undefined;
  const [, device = line, slot] = /^(.*?)\s*\/\s*(\d+)$/.exec(line) ?? [];
  if (device === "" || device.endsWith("/")) return undefined;
  if (slot === undefined) return { device };
  return Number(slot) >= 1 && Number(slot) <= MAX_SLOT_NUMBER ? { device, slot: Number(slot) } : undefined;
}

export const address = valueType('a device id, or one with a slot such as "bss/3"', toAddress);

export const addressList = listOf("up to 100 device ids with commas between them", address);
