import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UnsentLog } from '../../client/worker/unsent-log.js';
import { readable, ReadableLog } from '../../contract/readable-log.js';
import { append, cutMark, EMPTY_LOG, readFrom } from '../../lambdas/rules/execution/log.js';

const KIB = 1024;
const PART = 300 * KIB;
const SECRET = 'sesame-4711';
const check = (property, numRuns = 300) => fc.assert(property, { seed: 16, numRuns });

/** The rules, with a table in memory. */
function storedLog(secrets = []) {
  const chunks = [];
  let [head, writes] = [EMPTY_LOG, 0];
  return {
    add(part) {
      const draft = append(head, { ...part, write_id: `${writes++}`, isWithResult: false, secrets });
      chunks.push(...draft.sealed);
      head = draft.head;
    },
    read(after = 0, isComplete = true) {
      const listed = head.chunks.map(({ from }) => chunks.find((chunk) => chunk.from === from));
      return readFrom(
        head,
        listed.filter(({ to }) => to > after),
        after,
        isComplete,
      );
    },
  };
}

const textOf = (...units) =>
  fc.array(fc.constantFrom(...units), { maxLength: 40 }).map((all) => all.join(''));

/** A text, and the same in pieces of whole characters. */
const inPieces = (text) =>
  fc.tuple(text, fc.infiniteStream(fc.integer({ min: 1, max: 9 }))).map(([whole, lengths]) => {
    const [characters, pieces] = [[...whole], []];
    while (characters.length > 0) pieces.push(characters.splice(0, lengths.next().value).join(''));
    return { whole, pieces };
  });

const MIXED = textOf('a', 'b', '\n', 'é', '語', '🙂');

test('a follower gets each character once, however the parts repeat and overlap', () => {
  check(
    fc.property(inPieces(MIXED), fc.infiniteStream(fc.nat(3)), ({ whole, pieces }, stepsBack) => {
      const log = storedLog();
      const send = (from, to) =>
        log.add({
          log: pieces.slice(from, to).join(''),
          log_offset: Buffer.byteLength(pieces.slice(0, from).join('')),
        });
      let [seen, after] = ['', 0];
      for (const index of pieces.keys()) {
        const back = Math.max(index - stepsBack.next().value, 0);
        send(back, index + 1);
        send(back, back + 1);
        const page = log.read(after, false);
        [seen, after] = [seen + page.text, page.after];
      }
      expect(seen).toBe(whole);
    }),
  );
});

test('a service that counts characters for bytes loses nothing', () => {
  const [log, lines] = [storedLog(), ['Grüße\n', '日本語のログ\n', 'ok\n', 'Ende\n']];
  for (const [index, line] of lines.entries())
    log.add({ log: line, log_offset: lines.slice(0, index).join('').length });
  expect(log.read().text).toBe(lines.join(''));
});

test('a secret is blanked wherever the parts break it, but for five characters, and nothing else is lost', () => {
  check(
    fc.property(inPieces(textOf(SECRET, 'sesame-', 'ses', 's', ' ', 'é')), ({ whole, pieces }) => {
      const log = storedLog([SECRET]);
      let [seen, after] = ['', 0];
      for (const piece of [...pieces, '.']) {
        log.add({ log: piece });
        const page = log.read(after, false);
        [seen, after] = [seen + page.text, page.after];
      }
      const blanked = whole.split(SECRET).join('(?:s|se|ses|sesa|sesam)?\\*{3}');
      expect(seen).toMatch(new RegExp(`^${blanked}\\.$`));
    }),
  );
});

test("a worker that falls behind delivers the log's start and its end, and the size of the cut", () => {
  const bursts = fc.array(
    fc.tuple(fc.constantFrom(1, 30, 200, 900), fc.constantFrom('x', '語', '\0'), fc.boolean()),
    {
      minLength: 1,
      maxLength: 6,
    },
  );
  check(
    fc.property(bursts, (drawn) => {
      const [unsent, log] = [new UnsentLog(), storedLog()];
      const send = (part) => {
        expect(Buffer.byteLength(JSON.stringify(part))).toBeLessThan(301 * KIB);
        log.add(part);
        unsent.taken(part);
      };
      let whole = '';
      for (const [size, character, isSent] of drawn) {
        // Every 16 bytes start with a character, so the cuts below fall between two.
        const text = `${whole.length % 7}${character.repeat(15 / Buffer.byteLength(character))}`.repeat(
          size * 64,
        );
        unsent.append(text);
        whole += text;
        if (isSent) send(unsent.first(PART));
      }
      while (unsent.isBehind(PART)) send(unsent.first(PART));
      if (!unsent.isEmpty()) send(unsent.last(PART));

      let page = log.read();
      let { text } = page;
      while (!page.done) text += (page = log.read(page.after)).text;
      const bytes = Buffer.from(whole);
      const cut = bytes.length - 1024 * KIB;
      const kept =
        cut > 0 ? `${bytes.subarray(0, 256 * KIB)}${cutMark(cut)}${bytes.subarray(-768 * KIB)}` : whole;
      expect(text === kept).toBe(true);
    }),
    15,
  );
});

test('a log reads the same in parts as whole, and has no control character but tabs and line ends', () => {
  const coded = textOf(
    'a',
    '\r',
    '\n',
    '\t',
    '\x1b',
    '[',
    '31m',
    ']0;t',
    '\x07',
    '\\',
    '(',
    'B',
    '\x9b',
    '\u202e',
  );
  check(
    fc.property(inPieces(coded), ({ whole, pieces }) => {
      const reader = new ReadableLog();
      const shown = pieces.map((piece) => reader.next(piece)).join('') + reader.next('', true);
      expect(shown).toBe(readable(whole));
      expect(shown).not.toMatch(/[^\P{Cc}\t\n]|\u202e/u);
    }),
    3000,
  );
});
