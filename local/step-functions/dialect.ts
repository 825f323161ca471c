// Step Functions implements JSONata 2.0.6 with restrictions. The `jsonata` package is newer and has none.

/**
 * The functions that work alike here and on AWS. Left out are $eval, which AWS lacks, the functions that only AWS
 * has except $parse, and $now and $millis, which would not follow the local clock.
 */
const FUNCTIONS = `
  abs append assert average base64decode base64encode boolean ceil contains count decodeUrl decodeUrlComponent
  distinct each encodeUrl encodeUrlComponent error exists filter floor formatBase formatInteger formatNumber
  fromMillis join keys length lookup lowercase map match max merge min not number pad parse parseInteger power random
  reduce replace reverse round shuffle sift single sort split spread sqrt string substring substringAfter
  substringBefore sum toMillis trim type uppercase zip`
  .trim()
  .split(/\s+/);

/** The parts of a node that are evaluated against the items of a path, where `$` and bare names have a meaning. */
const ITEM_SCOPES = ['stages', 'predicate', 'group', 'terms', 'pattern', 'update', 'delete'];

interface SyntaxNode {
  type?: string;
  value?: unknown;
  position?: number;
  steps?: SyntaxNode[];
  arguments?: SyntaxNode[];
  lhs?: SyntaxNode;
  focus?: string;
  index?: string;
}

function* walk(tree: unknown, topLevel: boolean): Generator<{ node: SyntaxNode; topLevel: boolean }> {
  if (typeof tree !== 'object' || tree === null) return;
  const node: SyntaxNode = tree;
  if (!Array.isArray(tree)) yield { node, topLevel };
  for (const [key, child] of Object.entries(tree)) {
    if (key !== 'steps') yield* walk(child, topLevel && !ITEM_SCOPES.includes(key));
  }
  for (const [index, step] of (node.steps ?? []).entries()) yield* walk(step, topLevel && index === 0);
}

function declaredBy(node: SyntaxNode): unknown[] {
  if (node.type === 'bind') return [node.lhs?.value];
  if (node.type === 'lambda') return (node.arguments ?? []).map(({ value }) => value);
  return [node.focus, node.index];
}

/** Throws where AWS would refuse the expression. `readable` lists the members of `$states` that its field has. */
export function checkDialect(source: string, syntaxTree: unknown, readable: string[]): void {
  const nodes = [...walk(syntaxTree, true)];
  const known = new Set(['states', '', ...FUNCTIONS, ...nodes.flatMap(({ node }) => declaredBy(node))]);
  for (const { node, topLevel } of nodes) {
    const { type = '', value, position = 0, steps: [first, second] = [] } = node;
    if (type === 'variable' && !known.has(value)) throw new Error(`$${String(value)} is not supported`);
    if (
      topLevel &&
      (['name', 'wildcard', 'descendant'].includes(type) || (type === 'variable' && value === ''))
    ) {
      throw new Error('there is no input document at the top level: start from $states');
    }
    const operator = source.slice(position - 2, position);
    if (type === 'condition' && ['??', '?:'].includes(operator)) {
      throw new Error(`the operator ${operator} is newer than the JSONata of AWS`);
    }
    const member =
      first?.type === 'variable' && first.value === 'states' && second?.type === 'name' && second.value;
    if (typeof member === 'string' && !readable.includes(member)) {
      throw new Error(`$states.${member} does not exist in this field`);
    }
  }
}
