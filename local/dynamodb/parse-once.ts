// dynalite parses each expression anew, at up to a millisecond, and the handlers send the same few again and again.

interface Context {
  attrNames?: Record<string, string>;
  /** Each value has one member, which is named after its type. */
  attrVals?: Record<string, object>;
  unusedAttrNames: object;
  unusedAttrVals: object;
}

export interface Parser {
  /** Returns a tree that holds the context's values, or the text of a refusal. */
  parse(expression: string, options: { context: Context }): unknown;
}

/** Whether these parse depends on the values, and not only on their types. */
const READS_VALUES = /between|attribute_type/i;
const MAX_TREES = 500;

/** Makes the parser remember its trees. What it refuses, it parses each time. */
export function parseOnce(parser: Parser): void {
  const parse = parser.parse.bind(parser);
  const trees = new Map<string, { tree: unknown; placeholders: Map<unknown, string> }>();

  parser.parse = (expression, { context }) => {
    const { attrNames, attrVals = {} } = context;
    const types = Object.entries(attrVals).map(([name, value]) => [name, Object.keys(value)]);
    const key = JSON.stringify([expression, attrNames, types]);
    let known = trees.get(key);
    if (!known) {
      const tree = parse(expression, { context });
      if (typeof tree === 'string' || READS_VALUES.test(expression) || trees.size >= MAX_TREES) return tree;
      known = { tree, placeholders: new Map(Object.entries(attrVals).map(([name, value]) => [value, name])) };
      trees.set(key, known);
    }

    for (const [used] of expression.matchAll(/[#:]\w+/g))
      Reflect.deleteProperty(used.startsWith('#') ? context.unusedAttrNames : context.unusedAttrVals, used);
    const { placeholders } = known;
    const copy = (node: unknown): unknown => {
      if (typeof node !== 'object' || node === null) return node;
      const placeholder = placeholders.get(node);
      if (placeholder) return attrVals[placeholder];
      if (Array.isArray(node)) return node.map(copy);
      const made = Object.create(Object.getPrototypeOf(node) as object | null) as Record<string, unknown>;
      for (const [name, child] of Object.entries(node)) made[name] = copy(child);
      return made;
    };
    return copy(known.tree);
  };
}
