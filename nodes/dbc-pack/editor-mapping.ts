// The mapping in the form: an input for each key, the same as JSON, and the file's signals with live values.
import { isBlank } from "../../lib/config/values";
import { isVariable } from "../../lib/config/variables";
import type { FormState } from "../../lib/node-red/editor/form-state";
import { failureOf, postJson } from "../../lib/node-red/editor/requests";
import { SignalList, SIGNALS_HTML } from "./editor-signals";
import type { Inspection } from "./inspection";
import { type Key, KEYS, readMapping, type SavedMapping } from "./mapping/syntax";

type PackForm = FormState<"preset" | "file" | "mapping">;

const CHECK_DELAY_MS = 400;
/** A pack is guarded in full only with one key of each row. */
const NEEDED: [Key, ...Key[]][] = [
  ["voltage"],
  ["current"],
  ["cells", "cellRange"],
  ["temperatures"],
  ["faults"],
];

// The text area does not have the id of Node-RED's own inputs, which would show a saved object as "[object Object]".
export const MAPPING_HTML = `<h4 data-i18n="dbc-pack.mapping"></h4>
<div class="form-tips" data-i18n="dbc-pack.mappingHint"></div>
<div class="form-row">
  <button type="button" class="red-ui-button" id="dbc-pack-guess" data-i18n="dbc-pack.guess" disabled></button>
  <div class="station-note" id="dbc-pack-verdict" role="status"></div>
</div>
<div class="station-grid" id="dbc-pack-keys"></div>
<details><summary data-i18n="dbc-pack.asJson"></summary><textarea id="dbc-pack-json" rows="10" spellcheck="false"></textarea></details>
${SIGNALS_HTML}`;

const toJson = (mapping: unknown): string =>
  typeof mapping === "string" ? mapping : isBlank(mapping) ? "" : JSON.stringify(mapping, null, 2);

/** A name or a list of names is shown as plain text, and anything with options as JSON. */
function toTyped(value: unknown): string {
  const items: unknown[] = Array.isArray(value) ? value : [value ?? ""];
  return items.every((item) => typeof item === "string") ? items.join(", ") : JSON.stringify(value);
}

function fromTyped(typed: string): unknown {
  try {
    if (/^\s*([[{]|\d+\s*$)/.test(typed)) return JSON.parse(typed);
  } catch {
    // It is kept as typed, and the check then says that it names no signal.
    return typed;
  }
  const names = typed
    .split(/[,;]/)
    .map((name) => name.trim())
    .filter(Boolean);
  return names.length > 1 ? names : names[0];
}

/** `null` while the text is no mapping. */
function tryRead(json: string): SavedMapping | null {
  try {
    return readMapping(json);
  } catch {
    return null;
  }
}

export function showMapping(form: PackForm): void {
  const [json, verdict, guessButton] = [$("#dbc-pack-json"), $("#dbc-pack-verdict"), $("#dbc-pack-guess")];
  const text = (): string => String(json.val());
  const signals = new SignalList(form, () => checkSoon());
  const inputs = new Map(
    KEYS.map((key): [Key, JQuery] => [
      key,
      $("<input>", { type: "text", "data-key": key, list: SignalList.NAMES }),
    ]),
  );
  const notes = new Map(KEYS.map((key) => [key, $("<div>", { class: "station-note", "data-note": key })]));
  /** The keys that a person has entered or chosen in this dialog. */
  const entered = new Set<Key>();
  let found: Inspection = { signals: [], total: 0, guess: {}, candidates: {} };
  let [timer, checks, source] = [0, 0, ""];

  function showKeys(): void {
    const mapping = tryRead(text());
    for (const [key, input] of inputs) input.val(toTyped(mapping?.[key])).prop("disabled", mapping === null);
  }

  /** Marks each guess, offers the candidates of each blank field, and says what is left to do. */
  function showVerdict(): void {
    const mapping = tryRead(text()) ?? {};
    const isGuess = (key: Key): boolean =>
      key in mapping && !entered.has(key) && toTyped(mapping[key]) === toTyped(found.guess[key]);
    const candidatesOf = (key: Key): string[] => (key in mapping ? [] : (found.candidates[key] ?? []));
    for (const [key, note] of notes) {
      const choose = (typed: string): JQuery =>
        $("<a>", { href: "#", text: typed, title: typed })
          .css({
            display: "block",
            overflow: "hidden",
            whiteSpace: "nowrap",
            textOverflow: "ellipsis",
            textDecoration: "underline",
          })
          .on("click", (event) => {
            event.preventDefault();
            inputs.get(key)?.val(typed).trigger("input");
          });
      const choices = candidatesOf(key).map(choose);
      const label = isGuess(key) ? "guessed" : choices.length > 0 ? "candidates" : undefined;
      note.text(label ? form.text(`dbc-pack.${label}`) : "").append(choices);
    }

    const isOpen = (key: Key): boolean =>
      NEEDED.some((row) => row[0] === key && !row.some((each) => each in mapping)) ||
      (key.startsWith("charge") && candidatesOf(key).length > 0);
    const sentence = (name: string, keys: Key[]): string[] =>
      keys.length === 0
        ? []
        : [
            form.text(`dbc-pack.${name}`, {
              keys: keys.map((key) => form.text(`dbc-pack.keys.${key}`)).join(", "),
            }),
          ];
    const sentences = [
      ...(found.problem === undefined ? [] : [found.problem]),
      ...sentence("open", form.isSet("preset") ? [] : KEYS.filter(isOpen)),
      ...sentence("guesses", KEYS.filter(isGuess)),
    ];
    if (sentences.length === 0 && !isBlank(text())) sentences.push(form.text("dbc-pack.sound"));
    verdict.empty().append(sentences.map((each) => $("<div>", { text: each })));
  }

  function setMapping(mapping: SavedMapping): void {
    json.val(Object.values(mapping).every(isBlank) ? "" : toJson(mapping));
    checkSoon();
  }

  /** With `mayGuess`, a blank mapping is filled in with the guess. */
  function check(mayGuess: boolean): void {
    const [preset, file, turn] = [form.value("preset"), form.value("file"), ++checks];
    if ((preset === "" && file === "") || [preset, file, text()].some(isVariable)) return;
    postJson("battery-station/dbc-pack/inspect", { preset, file, mapping: text(), filter: signals.wanted })
      .done((answer: Inspection) => {
        if (turn !== checks) return;
        found = answer;
        signals.show(found.signals, found.total);
        guessButton.prop("disabled", Object.keys(found.guess).length === 0);
        showVerdict();
        if (mayGuess && isBlank(text())) guessButton.trigger("click");
      })
      .fail((response) => void verdict.text(failureOf(form, response)));
  }

  function checkSoon(mayGuess = false): void {
    window.clearTimeout(timer);
    timer = window.setTimeout(() => json[0]?.isConnected && check(mayGuess), CHECK_DELAY_MS);
  }

  for (const [key, input] of inputs) {
    $("#dbc-pack-keys").append(
      $("<div>").append(
        $("<label>").append($("<span>", { text: form.text(`dbc-pack.keys.${key}`) }), input),
        notes.get(key) ?? [],
      ),
    );
    input.on("input", () => {
      entered.add(key);
      setMapping({ ...tryRead(text()), [key]: fromTyped(String(input.val())) });
    });
  }
  json.val(toJson(form.node.mapping)).on("input", () => {
    showKeys();
    checkSoon();
  });
  guessButton.on("click", () => {
    // What the user has entered stays.
    setMapping({ ...found.guess, ...tryRead(text()) });
    showKeys();
  });
  showKeys();
  form.follow(() => {
    const before = source;
    source = `${form.value("preset")}/${form.value("file")}`;
    if (source !== before) checkSoon(before !== "");
  });
}

/** A mapping that was not edited keeps the form that it was saved in. */
export function saveMapping({ node }: PackForm): void {
  const text = String($("#dbc-pack-json").val());
  if (text !== toJson(node.mapping).replace(/\r\n?/g, "\n")) node.mapping = text;
}
