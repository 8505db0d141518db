// Requests from a form to the routes of `addEditorRoute`.
import type { FormState } from "./form-state";

/** The route of the deployed node that the form edits. */
export const routeOf = ({ node }: FormState<never>, name: string): string =>
  `battery-station/${node.type}/${encodeURIComponent(node.id)}/${name}`;

/** What the route said of its failure, or else that Node-RED did not answer. */
export function failureOf(form: FormState<never>, response: JQuery.jqXHR): string {
  return (response.responseJSON as { message?: string } | undefined)?.message ?? form.text("shared.noAnswer");
}

export function postJson(url: string, body: object): JQuery.jqXHR {
  return $.ajax({ url, method: "POST", contentType: "application/json", data: JSON.stringify(body) });
}
