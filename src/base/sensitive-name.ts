const SENSITIVE = /(^|_)(apikey|auth|credentials?|key|password|pword|passwd|secret|token)(_|$)/i;
const HARMLESS = /(^|_)(public|file|version)(_|$)/i;

/** Whether Docker's build checks take a variable for a secret. */
export function isSensitiveName(name: string): boolean {
  return SENSITIVE.test(name) && !HARMLESS.test(name);
}
