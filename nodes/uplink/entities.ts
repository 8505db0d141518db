// The Home Assistant entities of a station and its slots, and the builders that all entities share.
import type { SlotStateName } from "../../lib/core/messages";

export interface Entity {
  platform: "sensor" | "binary_sensor";
  value_template: string;
  availability_template?: string;
  [option: string]: unknown;
}

export type Entities = Record<string, Entity>;

const SLOT_STATES = Object.keys({
  empty: 0,
  checking: 0,
  queued: 0,
  charging: 0,
  ready: 0,
  fault: 0,
  offline: 0,
  disabled: 0,
} satisfies Record<SlotStateName, 0>);

export const sensor = (name: string, value: string, rest?: object): Entity => ({
  platform: "sensor",
  name,
  value_template: `{{ ${value} }}`,
  ...rest,
});
export const flag = (name: string, isOn: string, deviceClass: string): Entity => ({
  platform: "binary_sensor",
  name,
  value_template: `{{ 'ON' if ${isOn} else 'OFF' }}`,
  device_class: deviceClass,
});
export const measured = (unit: string, deviceClass: string | undefined, decimals: number): object => ({
  unit_of_measurement: unit,
  device_class: deviceClass,
  state_class: "measurement",
  suggested_display_precision: decimals,
});
export const VOLTAGE = measured("V", "voltage", 2);
export const CURRENT = measured("A", "current", 2);
export const POWER = measured("W", "power", 0);
export const TEMPERATURE = measured("°C", "temperature", 1);
export const SOC = measured("%", "battery", 0);
export const SOH = measured("%", undefined, 0);

/** Home Assistant shows `None` as unknown. */
const ofPack = (field: string): string => `value_json.battery.${field} if value_json.battery else None`;

export const STATION: Entities = {
  stopped: flag("Emergency stop", "value_json.stopped", "safety"),
  alarm: flag("Alarm", "value_json.alarms", "problem"),
  ready: sensor("Packs ready", "value_json.ready", { state_class: "measurement" }),
  power: sensor("Power", "value_json.power.measured", POWER),
  budget: sensor("Power budget", "value_json.power.budget", POWER),
};

export const SLOT: Entities = {
  state: sensor("State", "value_json.state", { device_class: "enum", options: SLOT_STATES }),
  // A state in Home Assistant has at most 255 characters.
  reason: sensor("Reason", "value_json.reason[:255] if value_json.reason else None"),
  charging: flag("Charging", "value_json.state == 'charging'", "battery_charging"),
  soc: sensor("State of charge", ofPack("soc"), SOC),
  soh: sensor("State of health", ofPack("soh"), SOH),
  voltage: sensor("Voltage", ofPack("voltage"), VOLTAGE),
  current: sensor("Current", ofPack("current"), CURRENT),
  power: sensor("Power", "value_json.power", POWER),
  temperature: sensor(
    "Temperature",
    "value_json.battery.temperatures | max if value_json.battery and value_json.battery.temperatures else None",
    TEMPERATURE,
  ),
  pack: sensor("Pack", ofPack("id")),
};
