// How much the tests try. `npm test` samples the long sweeps, and the same samples every time.
// With TEST_EFFORT set, as in `npm run test:slow`, nothing is left out; above 1 it also multiplies the `seeds`.

/** Whatever `quick` leaves out must be more of the same: every behaviour keeps a case in it. */
export function thorough<Value>(quick: Value, full: Value): Value {
  return process.env.TEST_EFFORT ? full : quick;
}
