// Keeps what looks like a secret out of names and descriptions, which all who can read a job can see.

const SECRET_NAME = /pass|pwd?(?![a-z])|secret|token|key|auth|cred|salt|dsn/i;

/** A value in quotes, or up to the next character that ends a word or a URL's parameter. */
const VALUE = String.raw`(?:"([^"]{1,500})"|'([^']{1,500})'|([^\s"'&;|]+))`;

/** The groups of each are the secret. */
const PATTERNS = [
  // TOKEN=…, ?api_key=…, X-Api-Key: …, "password": "…" and --password …
  new RegExp(String.raw`(?:${SECRET_NAME.source})[\w-]{0,30}["']? ?[=:] ?(?:bearer |basic )?${VALUE}`, 'gi'),
  new RegExp(String.raw`--[\w-]{0,30}?(?:${SECRET_NAME.source})[\w-]{0,30} ${VALUE}`, 'gi'),
  // mysql -p…, sshpass -p …, redis-cli -a …
  new RegExp(
    String.raw`(?:(?:mysql|mariadb|7z).{0,200}? -p|(?:sshpass|login|mongo).{0,200}? -p ?|redis-cli.{0,200}? -a )${VALUE}`,
    'g',
  ),
  // curl -u name:… and https://name:…@host
  /\s(?:-u ?|--user[ =])["']?[^\s:"']{0,100}:([^\s"']+)/g,
  /:\/\/[^\s:/@]{0,100}:([^\s/@]{1,500})@/g,
  /\bBearer ([\w.~+/=-]+)/g,
];

/** Keys and ids are long, and mix letters with digits. */
function randomWordsIn(text: string): string[] {
  return (text.match(/[A-Za-z\d]{16,}|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/g) ?? []).filter(
    (word) => /\d/.test(word) && /[a-z]/i.test(word),
  );
}

export function secretsIn(text: string): string[] {
  const found = PATTERNS.flatMap((pattern) =>
    [...text.matchAll(pattern)].map((match) => match.slice(1).join('')),
  );
  return [...found, ...randomWordsIn(text)];
}

/** Whatever its name, a value counts unless it is as plain as a word, a number or a path. */
export function secretsOfVariable(name: string, value: string): string[] {
  const isPlain = !SECRET_NAME.test(name) && /^([A-Z]?[a-z]*|\d*|\/\S*)$/.test(value);
  return [...(isPlain ? [] : [value]), ...secretsIn(value)];
}

/** Blanks the secrets that the text itself shows, and those that are known from elsewhere. */
export function blanked(text: string, known: Iterable<string> = []): string {
  // Anything shorter would match parts of ordinary words.
  const secrets = [...new Set([...secretsIn(text), ...known])].filter(
    (secret) => secret.length >= 4 && text.includes(secret),
  );
  return secrets
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}
