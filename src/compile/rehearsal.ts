/**
 * A first compilation with plain steps, which builds nothing. It shows which files the whole build reads. Its graph is
 * the result, unless something in it has asked for the engine.
 */
export class Rehearsal {
  needsEngine = false;
}
