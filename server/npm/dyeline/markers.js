"use strict";

exports.trace = function trace(value) {
  return value;
};

exports.untrace = function untrace(value) {
  return value;
};
