// Paces and bounds what a broker sends. MQTT.js buffers a packet of any size, and handles all that has arrived in one go.
import { PassThrough, Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { IClientOptions, IStream, MqttClient } from "mqtt";

/** The largest packet that the uplink accepts. An MQTT 5 broker discards larger ones instead of sending them. */
export const MAX_PACKET = 64 * 1024;
/** A packet of that size has one byte for its type, and three for its length. */
const MAX_BODY = MAX_PACKET - 4;
const MAX_HEADER = 5;
/** The bytes that are handled in one turn of the event loop. Each packet counts `PACKET_COST` more. */
const TURN_BYTES = 4096;
const PACKET_COST = 256;

/** The fixed header at the start of `bytes`, or `undefined` while it is incomplete. */
function readHeader(bytes: Buffer): { size: number; body: number } | undefined {
  let body = 0;
  for (const [index, byte] of bytes.subarray(1, MAX_HEADER).entries()) {
    body += (byte & 0x7f) * 128 ** index;
    // The client refuses a length that goes on after four bytes.
    if (byte < 0x80 || index + 2 === MAX_HEADER) return { size: index + 2, body: byte < 0x80 ? body : 0 };
  }
  return undefined;
}

/**
 * Gives whole packets, a few in each turn. A packet above the limit loses its end, and is then refused as any large
 * command is. Disconnecting would not do: a retained message would come again with every connection.
 */
export async function* pacedPackets(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let pending: Buffer = Buffer.alloc(0);
  let toSkip = 0;
  let spent = 0;
  for await (const chunk of chunks) {
    const skipped = Math.min(toSkip, chunk.length);
    toSkip -= skipped;
    pending = Buffer.concat([pending, chunk.subarray(skipped)]);
    for (let header = readHeader(pending); header; header = readHeader(pending)) {
      const { size, body } = header;
      const end = size + Math.min(body, MAX_BODY);
      if (pending.length < end) break;
      if (spent >= TURN_BYTES) spent = await nextTurn(0);
      spent += end + PACKET_COST;
      yield body > MAX_BODY ? shortened(pending, size) : pending.subarray(0, end);
      toSkip = Math.max(0, size + body - pending.length);
      pending = pending.subarray(size + body);
    }
  }
}

function shortened(packet: Buffer, headerSize: number): Buffer {
  const length = Buffer.of(0x80 | (MAX_BODY & 0x7f), 0x80 | ((MAX_BODY >> 7) & 0x7f), MAX_BODY >> 14);
  return Buffer.concat([packet.subarray(0, 1), length, packet.subarray(headerSize, headerSize + MAX_BODY)]);
}

/** Connects a client whose parser reads the socket through `pacedPackets`. */
export function connectPaced(
  connect: (options: IClientOptions) => MqttClient,
  options: IClientOptions,
): MqttClient {
  const client = connect({ ...options, manualConnect: true });
  // MQTT.js has no public hook between its socket and its parser. Its constructor takes a stream builder, but it
  // exports none of its own, so that way would repeat its code for TCP, TLS, WebSocket and SOCKS.
  const internals = client as unknown as { streamBuilder: (client: MqttClient) => IStream };
  const socket = internals.streamBuilder(client);
  const packets = Readable.from(pacedPackets(socket.pipe(new PassThrough())), { objectMode: false });
  internals.streamBuilder = () => Object.assign(socket, { pipe: packets.pipe.bind(packets) });
  return client.connect();
}
