// The reason that stands beside a field or a cell.

/** A problem makes the node invalid. A doubt does not, since the flow may work all the same. */
interface Mark {
  problem?: string;
  doubt?: string;
}

/** The element that holds an input with its label. */
export const boxOf = (input: JQuery): JQuery => input.closest(".station-cell, .form-row");

let reasonCount = 0;

export function showMark(input: JQuery, { problem, doubt }: Mark): void {
  const text = problem ?? doubt ?? "";
  let reason = boxOf(input).children(".station-reason");
  if (text === reason.text()) return;
  if (reason.length === 0) {
    const id = `station-reason-${++reasonCount}`;
    reason = $("<div>", { id, class: "station-reason", "aria-live": "polite" }).appendTo(boxOf(input));
    input.attr("aria-describedby", id);
  }
  const isProblem = problem !== undefined;
  reason.text(text).toggleClass("station-problem", isProblem);
  input
    .toggleClass("input-error", isProblem)
    .toggleClass("station-doubted", !isProblem && text !== "")
    .attr("aria-invalid", String(isProblem));
  if (isProblem) input.parents("details").prop("open", true);
}
