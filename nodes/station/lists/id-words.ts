// What the headers and the cells of a list of riders or packs look like.
import type { ValueType } from "../../../lib/config/values";
import { packId, riderId } from "../ids";

const MAX_ID_LENGTH = 200;

/** Headers match in any letter case, and whatever spaces and signs they have. */
export const foldHeader = (header: string): string =>
  header
    .slice(0, 100)
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

export const withoutBrackets = (header: string): string => header.replace(/\([^()]*\)/g, "");

const anyOf = (words: string): string => `(?:${words.trim().split(/\s+/).join("|")})`;
const oneOf = (words: string): RegExp => new RegExp(`^${anyOf(words)}$`);
const withAnyOf = (words: string): RegExp => new RegExp(anyOf(words));

/** A header with one of `words`, and otherwise only words such as "number". "Card balance" is not one. */
function headerOf(words: string, owners: string): RegExp {
  const filler = anyOf(`${owners} id number numéro nummer num no nr n code hex de số mã 号`);
  return new RegExp(`^${filler}*(?:${anyOf(words)}${filler}*)+$`);
}

/** The patterns are for folded headers. */
export interface IdFileKind {
  id: ValueType<string>;
  hasNames: boolean;
  /** A header that says what the station reads: a card, or a serial number. */
  exactHeader: RegExp;
  /** A header that may as well stand over a database's own numbers. */
  vagueHeader: RegExp;
  /** A header with one of these words anywhere in it may stand over the real ids. */
  rivalHeader: RegExp;
  /** How the header of the station's own export starts, and a column that every exported row fills. */
  exported: { start: string; filled: string };
}

const CARD = "card uid rfid nfc tag badge chip carte karte tarjeta thẻ 卡";
const SERIAL = "pack serial sn série serie 序列";

export const RIDER_FILE: IdFileKind = {
  id: riderId,
  hasNames: true,
  exactHeader: headerOf(CARD, "rider"),
  vagueHeader: oneOf("id rider riderid"),
  rivalHeader: withAnyOf(`${CARD} key fob token transponder mifare`),
  exported: { start: "rider,name,addedat", filled: "addedat" },
};

export const PACK_FILE: IdFileKind = {
  id: packId,
  hasNames: false,
  exactHeader: headerOf(SERIAL, "battery bms"),
  vagueHeader: oneOf("id battery batteryid"),
  rivalHeader: withAnyOf(`${SERIAL} batter bms barcode qr`),
  exported: { start: "pack,slot,lastslot", filled: "listed" },
};

export const NAME_HEADER = oneOf(`
  (?:full|rider|person|driver|member|customer|employee)?name nom nomcomplet nombre nome họtên họvàtên tên 姓名`);
export const NAME_PART_HEADER = oneOf(`
  (?:first|middle|last|given|family|sur|fore|vor|nach)names? first last
  prénom prenom nomdefamille (?:primer|segundo)?apellidos? cognome sobrenome họ (?:họ|họvà)?(?:tên)?(?:đệm|lót) 姓 名`);
/** A header with one of these words anywhere in it may stand over a part of the names. */
export const RIVAL_NAME_HEADER = withAnyOf("name naam nom(?!b) apellido họ tên 姓");
/** Such as S/N. In some countries it stands over the numbers of the rows. */
export const ROW_NUMBER_HEADER = oneOf("sn serial(?:no|number)?");
/** Columns that hold neither ids nor names, however their cells look. */
export const OTHER_HEADER = oneOf(`
  (?:(?:mobile|cell|tele|télé)?phone|mobile|tel|tél|telefon)(?:no|number)? (?:số)?điệnthoại sđt 电话 手机号?
  e?mail zip postcode address city status active paid type plan notes? comments? remarks? ghichú 备注
  model capacity voltage price balance`);

/** Matches a folded cell. */
export const TOTAL = new RegExp(
  `^${anyOf("(?:sub|grand)?totale?s? summe gesamt tổngcộng tổngsố 合计 总计 итого")}\\d*$`,
);

/** Removes a spreadsheet's text marker, an apostrophe or `="…"`, and the invisible characters of pasted text. */
export const unmark = (cell: string): string =>
  cell.replace(/^['‘’]|^="(.*)"$/, "$1").replace(/\p{Cf}/gu, "");

/** Such as 2026-12-31, 1/2/27, 01-Jan-27, Stand:31.12.2026 and 14:30. */
const DATE_OR_TIME =
  /^([a-z]{3,}:)?(\d{4}([-/.])\d\d?\3\d\d?|[0-3]?\d([-/.])([0-3]?\d|[a-z]{3})\4(\d\d){1,2})([T ].*)?$|^\d\d?:\d\d(:\d\d)?$/i;
/** Such as Total:3, Page1, 1/2, 100%, a formula or an e-mail address. */
const REMARK = /^([a-z]{3,}[:=]|page|seite|trang)\d{1,6}$|^\d{1,3}\/\d{1,3}$|%$|^[=(]|@/i;

/** Looks like a card or a serial number: 0004411, DEADBEEF, 04 A1 B2 C3 or 23105-7. */
export function isCode(cell: string): boolean {
  const text = unmark(cell);
  if (text.length > MAX_ID_LENGTH || DATE_OR_TIME.test(text) || REMARK.test(text)) return false;
  return /\d/.test(text) ? /^([!-~]+|[\da-f\s]+)$/i.test(text) : /^([a-f]{2}[ :-]?){4,}$/i.test(text);
}

/** Wider than `isCode`: also SN 4010017. */
export const mayBeId = (cell: string): boolean =>
  isCode(cell) || (/\d{5}/.test(cell) && !cell.includes("@") && !DATE_OR_TIME.test(cell));

export const isText = (cell: string): boolean =>
  /\p{L}/u.test(cell) && !isCode(cell) && !DATE_OR_TIME.test(cell) && !/@|^(yes|no|true|false)$/i.test(cell);
