import { joinedStationField } from "../../lib/config/common-fields";
import type { Fields } from "../../lib/config/fields";
import { flag, integer, valueType } from "../../lib/config/values";

const IPV4 = /^((25[0-5]|2[0-4]\d|1?\d?\d)(\.(?!$)|$)){4}$/;
const IPV6 = /^(?=.*:.*:)[\da-f:.]{2,45}(%\w{1,15})?$/i;

const address = valueType("an IP address without a port, such as 192.168.1.20", (value) => {
  const text = String(value).toLowerCase() === "localhost" ? "127.0.0.1" : String(value);
  return IPV4.test(text) || IPV6.test(text) ? text : undefined;
});

export const modbusFields = {
  station: joinedStationField,
  host: {
    type: address,
    default: "127.0.0.1",
    label: "Listen on",
    icon: "globe",
    help: "An address of this computer. The default admits only its own programs, and `0.0.0.0` admits every IPv4 network",
  },
  tcpPort: {
    type: integer(1, 65_535),
    default: 1502,
    label: "TCP port",
    icon: "sign-in",
    help: "Modbus's usual port is 502, but on Linux a port below 1024 needs the capability `CAP_NET_BIND_SERVICE`",
  },
  allowWrites: {
    type: flag,
    default: false,
    label: "Clients may stop the station and limit its power",
    help: "Accepts writes to the [holding registers](#holding-registers), from anybody who can connect",
  },
} satisfies Fields;
