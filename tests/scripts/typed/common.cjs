// @ts-check
/** @param {string | null} trace */
exports.length = function (trace) {
  return trace === null ? location.hash.length : trace.length;
};
