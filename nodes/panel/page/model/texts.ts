// The texts of the rider's screen. A language that lacks one fails the type check.
import type { Language } from "../../api";
import en from "../locales/en.json";
import fr from "../locales/fr.json";
import vi from "../locales/vi.json";
import zh from "../locales/zh.json";

export type TextKey = keyof typeof en.texts;
export type TextValues = Record<string, string | number | null | undefined>;

const TEXTS: Record<Language, Record<TextKey, string>> = {
  en: en.texts,
  fr: fr.texts,
  vi: vi.texts,
  zh: zh.texts,
};

/** Fills in each `{name}` of the text. */
export function translate(language: Language, key: TextKey, values: TextValues = {}): string {
  return TEXTS[language][key].replace(/\{(\w+)\}/g, (_, name: string) => String(values[name] ?? ""));
}
