import { showCommand } from '../../shell/command.ts';
import { CleanPass, type Plan, type SeededStep, type Seeder, type WorkInStep } from './seeder.ts';

/** For a tool whose works have nothing to do with each other, as long as each has a folder of its own. */
export function planEach(planOne: (work: WorkInStep, step: SeededStep) => Plan): Seeder['plan'] {
  return (works, step) => {
    const second = works.find((work, index) => works.findIndex(({ folder }) => folder === work.folder) < index);
    if (second) throw new CleanPass(`${showCommand(second.command)} runs where another install has just run`);
    const plans = works.map((work) => planOne(work, step));
    const all = <Item>(pick: (plan: Plan) => Iterable<Item> | undefined): Item[] =>
      plans.flatMap((plan) => [...(pick(plan) ?? [])]);
    return {
      changes: all((plan) => plan.changes),
      keep: all((plan) => plan.keep),
      stores: all((plan) => plan.stores),
      except: all((plan) => plan.except),
      write: new Map(all((plan) => plan.write)),
      scripts: new Map(all((plan) => plan.scripts)),
      scriptFiles: Object.fromEntries(all((plan) => Object.entries(plan.scriptFiles ?? {}))),
      folders: all((plan) => plan.folders),
      redone: all((plan) => plan.redone),
    };
  };
}
