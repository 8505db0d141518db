/** A `problem` keeps something from working. A `warning` matters only to a station that uses that part. */
export type Finding =
  { level: "ok"; text: string } | { level: "warning" | "problem"; text: string; fix: string };

export const ok = (text: string): Finding => ({ level: "ok", text });
export const warning = (text: string, fix: string): Finding => ({ level: "warning", text, fix });
export const problem = (text: string, fix: string): Finding => ({ level: "problem", text, fix });

/** Turns a node's error message into a finding. The message's last sentence is the fix. */
export function fromError(make: typeof problem, message: string): Finding {
  const end = message.lastIndexOf(". ");
  return end < 0
    ? make(message, "Find the cause of that error")
    : make(message.slice(0, end), message.slice(end + 2));
}
