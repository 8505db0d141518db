import { isBlank } from "../../config/values";
import { LAST_PIN, pinNumber } from "../../transport/gpio/fields";
import {
  chipIdOf,
  HAT_PINS,
  HEADER,
  HEADER_POSITIONS,
  LAST_HEADER_PIN,
} from "../../transport/gpio/header-pins";
import type { FieldRow } from "./form";
import type { FormState } from "./form-state";

const isOnHeader = (form: FormState<"chip">): boolean => chipIdOf(form.value("chip") || undefined) === HEADER;

export function describePin(form: FormState<"chip">, typedPin: string): string {
  const pin = pinNumber.read(typedPin) ?? -1;
  const position = HEADER_POSITIONS[pin];
  if (!isOnHeader(form) || position === undefined) return "";
  const hat = HAT_PINS.find(({ pins }) => pins.includes(pin));
  const place = form.text("shared.pins.position", { position });
  return hat ? `${place}, ${form.text(`shared.pins.${hat.key}`)}` : place;
}

/** The row of a BCM number on the node's `chip`. It shows the pin's position, and whether a HAT uses it. */
export function pinRow<Name extends string>(name: Name): FieldRow<Name | "chip"> {
  return {
    field: name,
    check(form, value) {
      const last = isOnHeader(form) ? LAST_HEADER_PIN : LAST_PIN;
      const isValid = isBlank(value) || (pinNumber.read(value) ?? Infinity) <= last;
      return isValid ? undefined : form.text("shared.pins.range", { last });
    },
    prepare(form) {
      const note = $("<span>", { class: "station-note" }).insertAfter(form.input(name).css("width", "70px"));
      form.follow(() => note.text(describePin(form, form.value(name))));
    },
  };
}
