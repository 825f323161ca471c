// A jobs file fills in no variables, though Compose files and CI systems, which look much like it, do.

const NAME = '([A-Za-z_]\\w{0,99})';

/** `${TOKEN}`, `${TOKEN:-default}`, `${env:TOKEN}` and `${{ secrets.TOKEN }}`. Hardly any other text looks so. */
const BRACED = new RegExp(`\\$\\{\\{? ?(?:\\w{1,20}[.:])?${NAME}(?::?[-?][^}]{0,100})? ?\\}`);

/** `$TOKEN`, `$env:TOKEN`, `$(TOKEN)`, `%TOKEN%` and `{{ .Values.token }}`, but not as a part of a password. */
const OTHERS = [
  /(?<![^\s/=:])\$(?:env:)?([A-Z][A-Z\d_]{2,99})(?![^\s/&:])/,
  new RegExp(`\\$\\(${NAME}\\)`),
  /(?<![^\s/=:])%([A-Z][A-Z\d_]{2,99})%(?![^\s/&:])/,
  new RegExp(`\\{\\{ ?(?:\\w{0,20}\\.){0,5}${NAME} ?\\}\\}`),
];

/** It quotes only the variable, since the text around it may be a secret. */
export function variableWarning(field: string, text: string, takesEnv: boolean): string | undefined {
  const [written, name] =
    (takesEnv ? [BRACED, ...OTHERS] : [BRACED]).map((form) => form.exec(text)).find(Boolean) ?? [];
  if (!written || !name) return undefined;
  const said = `${field} holds the variable ${name}, which is not filled in: the text is sent as it is written.`;
  if (!takesEnv)
    return `${said} Only secrets, invocation_target and role_arn can be read from the environment, with { env: ${name} }.`;
  const isWhole = text.trim().replace(/\}\}$/, '}') === written.replace(/\}\}$/, '}');
  return `${said} To read it from the environment, write { env: ${name} }${isWhole ? '' : `, and put the whole value in ${name}`}.`;
}
