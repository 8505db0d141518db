// Turns a file's bytes into text, in the encoding that chardet guesses.
import { isAscii } from "node:buffer";
import { TextDecoder } from "node:util";
import type * as Chardet from "chardet";
import { badData } from "./errors";
import { runAtOnce, runInSteps, type Steps } from "./steps";

const BYTES_A_STEP = 256 * 1024;
/** chardet needs 160 ms a megabyte on a PC, and cannot be paused. So it gets a sample of this size. */
const SAMPLE_BYTES = 4096;

/** `encoding` is the WHATWG name, such as "utf-8". It is "windows-1252" for plain ASCII too. */
export async function decodeText(file: Uint8Array): Promise<{ text: string; encoding: string }> {
  const decoder = decoderFor(file);
  return { text: await runInSteps(decodeInSteps(decoder, file)), encoding: decoder.encoding };
}

/** Without a pause, for programs that control no charger. */
export const decodeTextAtOnce = (file: Uint8Array): string =>
  runAtOnce(decodeInSteps(decoderFor(file), file));

/** A file that is read in pieces may give its first piece. */
export function decoderFor(file: Uint8Array): TextDecoder {
  const encoding = (require("chardet") as typeof Chardet).detect(sampleOf(file));
  try {
    return new TextDecoder(String(encoding));
  } catch {
    throw badData(`the file is ${encoding ? `in ${encoding}` : "not text"}. Save it as UTF-8`);
  }
}

/** The bytes around the first one that is not ASCII, without cutting a UTF-8 character in two. */
function sampleOf(file: Uint8Array): Buffer {
  let start = 0;
  while (start + SAMPLE_BYTES < file.length && isAscii(file.subarray(start, start + 1024))) start += 1024;
  let end = start + SAMPLE_BYTES;
  while (end < start + SAMPLE_BYTES + 3 && ((file[end] ?? 0) & 0xc0) === 0x80) end++;
  const sample = file.subarray(start, end);
  // chardet is sure of UTF-8 only from the fourth accent on, and would take most short Dutch lists for Latin-1.
  return Buffer.concat([sample, sample, sample, sample]);
}

/** Without `stream`, Node.js 20 decodes Windows-1252 as Latin-1, which has no "œ" and no "€". */
function* decodeInSteps(decoder: TextDecoder, file: Uint8Array): Steps<string> {
  let text = "";
  for (let at = 0; at < file.length; at += BYTES_A_STEP) {
    text += decoder.decode(file.subarray(at, at + BYTES_A_STEP), { stream: true });
    yield;
  }
  return text + decoder.decode();
}
