// The Home Assistant entities of a station and its slots.
import type { SlotStateName } from "../../lib/core/messages";

type Entities = Record<string, object>;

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

const sensor = (name: string, value: string, rest?: object): object => ({
  platform: "sensor",
  name,
  value_template: `{{ ${value} }}`,
  ...rest,
});
const flag = (name: string, isOn: string, deviceClass: string): object => ({
  platform: "binary_sensor",
  name,
  value_template: `{{ 'ON' if ${isOn} else 'OFF' }}`,
  device_class: deviceClass,
});
const measured = (unit: string, deviceClass?: string): object => ({
  unit_of_measurement: unit,
  device_class: deviceClass,
  state_class: "measurement",
});
/** Home Assistant shows `None` as unknown. */
const ofPack = (field: string): string => `value_json.battery.${field} if value_json.battery else None`;

export const STATION: Entities = {
  stopped: flag("Emergency stop", "value_json.stopped", "safety"),
  alarm: flag("Alarm", "value_json.alarms", "problem"),
  ready: sensor("Packs ready", "value_json.ready", { state_class: "measurement" }),
  power: sensor("Power", "value_json.power.measured", measured("W", "power")),
  budget: sensor("Power budget", "value_json.power.budget", measured("W", "power")),
};

export const SLOT: Entities = {
  state: sensor("State", "value_json.state", { device_class: "enum", options: SLOT_STATES }),
  // A state in Home Assistant has at most 255 characters.
  reason: sensor("Reason", "value_json.reason[:255] if value_json.reason else None"),
  charging: flag("Charging", "value_json.state == 'charging'", "battery_charging"),
  soc: sensor("State of charge", ofPack("soc"), measured("%", "battery")),
  soh: sensor("State of health", ofPack("soh"), measured("%")),
  voltage: sensor("Voltage", ofPack("voltage"), measured("V", "voltage")),
  current: sensor("Current", ofPack("current"), measured("A", "current")),
  power: sensor("Power", "value_json.power", measured("W", "power")),
  temperature: sensor(
    "Temperature",
    "value_json.battery.temperatures | max if value_json.battery and value_json.battery.temperatures else None",
    measured("°C", "temperature"),
  ),
  pack: sensor("Pack", ofPack("id")),
};
