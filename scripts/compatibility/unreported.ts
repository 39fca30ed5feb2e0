// What was already so when a name was first released, though the reports do not show it.

/** The flags that each command cannot do without. */
export const ALWAYS_REQUIRED: Readonly<Record<string, readonly string[]>> = {
  'factorc run': ['--data'],
  'factorc eval': ['--data'],
  'factorc backtest': ['--data'],
  'factorc fit': ['--data'],
  'factorc mine': ['--data'],
  'factorc execute': ['--data', '--orders'],
  'factorc inspect': ['--data'],
  'factorc build': ['--out'],
  'factorc serve': ['--data'],
  'factorc mcp': ['--data'],
};

/** Classes that are exported as types alone. */
export const TYPE_ONLY_CLASSES: readonly string[] = ['Expr', 'Graph', 'JobQueue'];

export const PRIVATE_CONSTRUCTORS: readonly string[] = ['Library', 'Module'];
