// Writes TypeScript that compiles only if a release's declarations still hold for the module that it imports as `now`.
import type { Line } from './report.js';
import { cutBracket, type Generic, genericOf, type Member, type Statement } from './statements.js';
import { PRIVATE_CONSTRUCTORS, TYPE_ONLY_CLASSES } from './unreported.js';

/** One line of code, so that the line of an error tells the line of the report. */
export interface Proof {
  readonly line: Line;
  readonly code: string;
}

/** One usual use of a generic: aliases that bind its parameters, and the arguments to write after its name. */
interface Use {
  readonly aliases: string;
  readonly typeArguments: string;
}

const argumentList = ({ parameters }: Generic): string =>
  parameters.length === 0 ? '' : `<${parameters.map(({ name }) => name).join(', ')}>`;

function usesOf(generic: Generic): Use[] {
  const aliases = (dtype: string): string =>
    generic.parameters.map(({ name, bound }) => `type ${name} = ${bound === 'Dtype' ? dtype : bound};`).join(' ');
  const distinct = new Set(["'float32'", "'float64'", 'Dtype'].map(aliases));
  return [...distinct].map((each) => ({ aliases: each, typeArguments: argumentList(generic) }));
}

/** A call with the released arguments compiles, and gives what it gave. `signature` is `<…>(…): Result;`. */
function callProofs(callee: string, signature: string, argumentsNow = `P.ArgumentsOf<typeof ${callee}>`): string[] {
  const generic = genericOf(signature.replace(/;$/, ''));
  const { items, rest } = cutBracket(generic.rest);
  const plain = `(${items.join(', ')}) => ${rest.replace(/^(:| =>) /, '')}`;
  const typeParameters = signature.slice(0, signature.replace(/;$/, '').length - generic.rest.length);
  return usesOf(generic).flatMap(({ aliases, typeArguments }) => {
    const scope = `${aliases} type Was = ${plain}; type Args = [${items.join(', ')}];`;
    const call = `const result = ${callee}${typeArguments}(...any<Args>()); const kept: ReturnType<Was> = result;`;
    const lost = `P.LostArguments<Args, ${argumentsNow}> | P.Lost<ReturnType<Was>, typeof result, 'result'>`;
    // Without type arguments, both sides must infer alike, or fall back on the same default.
    const inferred = (args: string): string =>
      `${scope} const was = any<${typeParameters}${plain}>()(...any<${args}>()); ` +
      `const result = ${callee}(...any<${args}>()); const kept: typeof was = result;`;
    const proof = `${scope} ${call} type Check = P.None<${lost}>;`;
    return typeArguments === '' ? [proof] : [proof, inferred('Args'), inferred('P.RequiredOf<Args>')];
  });
}

function valueProof(value: string, type: string): string {
  return `const value = ${value}; const kept: ${type} = value; type Check = P.None<P.Lost<${type}, typeof value, 'value'>>;`;
}

/** Within these, `Self` is the present class and `self` an instance of it. */
function classMemberProofs(className: string, typeArguments: string, code: string): string[] {
  const [, modifiers, name, rest] = /^((?:(?:static|readonly|abstract|protected|get|set) )*)(\w*)(.*)$/.exec(
    code.replace(/: this;$/, ': Self;'),
  ) as string[];
  const target = `${modifiers.includes('static') ? `now.${className}` : 'self'}.${name}`;
  if (name === 'constructor') {
    const argumentsNow = `ConstructorParameters<typeof now.${className}${typeArguments}>`;
    return callProofs(`new now.${className}${typeArguments}`, rest.replace(/;$/, ': Self;'), argumentsNow);
  }
  if (modifiers.includes('set')) return [`${target} = any<Parameters<${rest.replace(/;$/, '')} => void>[0]>();`];
  if (modifiers.includes('get')) return [valueProof(target, rest.slice('(): '.length, -1))];
  if (/^[<(]/.test(rest)) return callProofs(target, rest);
  const type = `${rest.replace(/^(\??:| =) |;$/g, '')}${rest.startsWith('?') ? ' | undefined' : ''}`;
  return [valueProof(target, type), ...(modifiers.includes('readonly') ? [] : [`${target} = any<${type}>();`])];
}

const baseOf = ({ rest }: Statement): string | undefined => /^ extends (\w+)/.exec(genericOf(rest).rest)?.[1];

function classProofs(statement: Statement, all: readonly Statement[]): Proof[] {
  const { name, line } = statement;
  const lineage = [statement];
  for (const each of lineage) lineage.push(...all.filter((other) => other.name === baseOf(each)));
  const foreignBase = baseOf(lineage[lineage.length - 1]);
  const members: Member[] = lineage.flatMap((each) => each.members);
  const hasConstructor = foreignBase !== undefined || members.some(({ code }) => code.startsWith('constructor('));
  const isValue = !TYPE_ONLY_CLASSES.includes(name);
  if (isValue && !hasConstructor && !PRIVATE_CONSTRUCTORS.includes(name))
    members.push({ line, code: 'constructor();' });
  return usesOf(genericOf(statement.rest)).flatMap(({ aliases, typeArguments }) => {
    const scope = `${aliases} type Self = now.${name}${typeArguments}; const self = any<Self>();`;
    return [
      { line, code: `${scope} ${isValue ? `now.${name};` : ''} const base: ${foreignBase ?? 'object'} = self;` },
      ...members.flatMap((member) =>
        classMemberProofs(name, typeArguments, member.code).map((code) => ({
          line: member.line,
          code: `${scope} { ${code} }`,
        })),
      ),
    ];
  });
}

/** An interface or an alias keeps its fields and choices. */
function typeProofs({ name, line, rest, members }: Statement): Proof[] {
  const generic = genericOf(rest);
  const bare = generic.parameters.every(({ hasDefault }) => hasDefault) ? [{ aliases: '', typeArguments: '' }] : [];
  const keyOf = ({ code }: Member): string => /^(?:readonly )?(\w*)/.exec(code)?.[1] ?? '';
  return [...usesOf(generic), ...(generic.parameters.length > 0 ? bare : [])].flatMap(({ aliases, typeArguments }) => {
    const scope = `${aliases} type Was = ${name}${typeArguments}; type Now = now.${name}${typeArguments};`;
    // The members have their own lines, so the first answers only for what is inherited.
    const whole = members.length > 0 ? `Omit<Was, '${members.map(keyOf).join("' | '")}'>` : 'Was';
    const memberProofs = (member: Member): string[] => {
      const key = keyOf(member);
      if (/^\w+[<(]/.test(member.code))
        return callProofs(`self.${key}`, member.code.slice(key.length)).map(
          (code) => `const self = any<Now>(); { ${code} }`,
        );
      const pair = `Was['${key}'], Now['${key}']`;
      return [`type Check = P.None<P.Lost<${pair}, '${key}'> | P.Unrelated<${pair}>>;`];
    };
    return [
      { line, code: `${scope} type Check = P.None<P.Lost<${whole}, Now, '${name}'> | P.Unrelated<${whole}, Now>>;` },
      ...members.flatMap((member) =>
        memberProofs(member).map((code) => ({ line: member.line, code: `${scope} ${code}` })),
      ),
    ];
  });
}

function exportProofs(statement: Statement, all: readonly Statement[]): Proof[] {
  const { kind, name, line, rest } = statement;
  if (kind === 'class') return classProofs(statement, all);
  if (kind === 'interface' || kind === 'type') return typeProofs(statement);
  const signature = rest.replace(/^(:| =) /, '');
  const codes = /^[<(]/.test(signature)
    ? callProofs(`now.${name}`, signature)
    : [valueProof(`now.${name}`, signature.replace(/;$/, ''))];
  return codes.map((code) => ({ line, code }));
}

/** The released types, for the proofs to mention. */
function declaration({ kind, name, code, rest, isExported }: Statement): string {
  if (kind === 'function') return '';
  if (kind === 'class' && isExported) {
    // A program gets its instances from the package, and private members make them differ from any copy of the class.
    const generic = genericOf(rest);
    return `type ${name}${rest.slice(0, rest.length - generic.rest.length)} = now.${name}${argumentList(generic)};`;
  }
  return kind === 'import' ? code : `declare ${code.replace(/^export /, '')}`;
}

export function proofsOf(statements: readonly Statement[]): Proof[] {
  return [
    ...statements.map((each) => ({ line: each.line, code: declaration(each) })),
    ...statements
      .filter(({ isExported }) => isExported)
      .flatMap((each) => exportProofs(each, statements))
      .map(({ line, code }) => ({ line, code: `{ ${code} }` })),
  ];
}
