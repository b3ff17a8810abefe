import { parseEndpoint } from '../../transport/endpoint.js';
import { UsageError } from '../errors.js';
import type { ValueParser } from './flag.js';

export const hostAndPort: ValueParser<string> = (text) => {
  try {
    parseEndpoint(text);
    return text;
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
};
