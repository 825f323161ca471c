// Type declarations that need no package. The contract infers its types from zod schemas, so its usual declarations
// import zod. Here the compiler writes such types out member by member, which leaves no copy to keep in step.

import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import ts from 'typescript';

function programOf(root: string, entry: string): ts.Program {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.types.json'), (path) =>
    ts.sys.readFile(path),
  ) as { config: unknown };
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  return ts.createProgram([join(root, `${entry}.ts`)], options);
}

function usualDeclaration(program: ts.Program, source: ts.SourceFile): string {
  let declaration = '';
  const { diagnostics } = program.emit(source, (_path, text) => (declaration = text));
  const [problem] = diagnostics;
  if (problem)
    throw new Error(`${source.fileName}: ${ts.flattenDiagnosticMessageText(problem.messageText, '\n')}`);
  return declaration;
}

/** The file's exported type aliases, each written out in full. Its schemas and other values are left out. */
function writtenOutTypes(program: ts.Program, source: ts.SourceFile): string {
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter();
  const flags: ts.NodeBuilderFlags =
    ts.NodeBuilderFlags.NoTruncation |
    ts.NodeBuilderFlags.InTypeAlias |
    ts.NodeBuilderFlags.MultilineObjectLiterals;
  return source.statements
    .filter(ts.isTypeAliasDeclaration)
    .filter((alias) => ts.getCombinedModifierFlags(alias) & ts.ModifierFlags.Export)
    .map(({ name }) => {
      const type = checker.typeToTypeNode(checker.getTypeAtLocation(name), undefined, flags);
      if (!type) throw new Error(`${source.fileName}: the type ${name.text} cannot be written out.`);
      return `export type ${name.text} = ${printer.printNode(ts.EmitHint.Unspecified, type, source)};\n`;
    })
    .join('');
}

function importsOf(declaration: string): string[] {
  return ts.preProcessFile(declaration).importedFiles.map(({ fileName }) => fileName);
}

const isRelative = (specifier: string): boolean => specifier.startsWith('.');
const isPackage = (specifier: string): boolean => !isRelative(specifier) && !isBuiltin(specifier);

/**
 * The declarations of `entry` and of every file that they import, by their paths. `entry` is a path from `root`, with
 * no extension.
 */
export function standaloneDeclarations(root: string, entry: string): Map<string, string> {
  const program = programOf(root, entry);
  const declarations = new Map<string, string>();
  // The loop also visits the modules that are added while it runs.
  const modules = new Set([entry]);
  for (const module of modules) {
    const source = program.getSourceFile(join(root, `${module}.ts`));
    if (!source) throw new Error(`A declaration imports ${module}, which is not a TypeScript source.`);
    const usual = usualDeclaration(program, source);
    const declaration = importsOf(usual).some(isPackage) ? writtenOutTypes(program, source) : usual;
    declarations.set(`${module}.d.ts`, declaration);
    for (const specifier of importsOf(declaration).filter(isRelative))
      modules.add(posix.join(posix.dirname(module), specifier.replace(/\.js$/, '')));
  }
  return declarations;
}
