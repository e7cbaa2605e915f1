import type { Dockerfile } from '../../syntax/ast.ts';
import type { Result } from '../result.ts';
import { answer, descriptionOf, encoded, locationOf, table } from './format.ts';

/** `--call=targets`: the stages, as written. */
export function listTargets({ stages, file }: Dockerfile): Result {
  const targets = stages.map(({ from }, index) => ({
    name: from.name,
    default: index === stages.length - 1 || undefined,
    description: descriptionOf(from.name, from.statement),
    base: from.base,
    platform: from.platform,
    location: locationOf(from.statement.span),
  }));
  const rows = targets.map(({ name, default: isDefault, description = '' }) => [
    [name, isDefault && '(default)'].filter(Boolean).join(' '),
    description,
  ]);
  return answer(
    { targets: targets.length > 0 ? targets : null, sources: [encoded(file)] },
    table([['TARGET', 'DESCRIPTION'], ...rows], 1),
  );
}
