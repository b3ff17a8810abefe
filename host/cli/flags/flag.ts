/** Turns a flag's text into its value, or throws a `UsageError` that says what was expected. */
export type ValueParser<T> = (text: string) => T;

export interface Flag {
  /** Every spelling, dashes included. */
  names: string[];
  /** Stands for the value in the help. A flag without one is a switch. */
  placeholder?: string;
  /** Also takes each further argument, up to the next that starts with `-`. */
  variadic?: boolean;
  help: string;
  /** Called for each use, in the order of the command line. */
  apply(text: string, parser: { readConfigFile(path: string): void }): void;
}

export interface FlagGroup {
  title: string;
  flags: Flag[];
}

/** A flag that takes no value. `names` holds its spellings, as in `'-k --print-knowledge'`. */
export function toggle(names: string, help: string, apply: () => void): Flag {
  return { names: names.split(' '), help, apply };
}

/**
 * A flag with a value. `usage` holds its spellings and then its placeholder, as in `'-w --wait SECONDS'`.
 * A placeholder that ends in `...` makes it variadic.
 */
export function option<T>(
  usage: string,
  parse: ValueParser<T>,
  help: string,
  apply: (value: T) => void,
): Flag {
  const names = usage.split(' ');
  const placeholder = names.pop() ?? '';
  return {
    names,
    placeholder,
    variadic: placeholder.endsWith('...'),
    help,
    apply: (text) => apply(parse(text)),
  };
}

export const configFileFlag: Flag = {
  names: ['-cf', '--config-file'],
  placeholder: 'FILE',
  help: 'Read flags from a file, one a line, at this point',
  apply: (path, parser) => parser.readConfigFile(path),
};
