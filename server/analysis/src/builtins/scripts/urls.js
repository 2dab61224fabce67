// Models of URL and URLSearchParams. They are analysed, never run.
//
// Parameters are kept encoded, so that whatever looks inside one of these objects sees what its text has.
({
  URLSearchParams: function (initial) {
    this.$values = new Map();
    if (typeof initial !== "object" || initial === null) this.$text = initial === undefined ? undefined : $text(initial);
    else if (initial instanceof URLSearchParams) this.$text = $text(initial);
    else for (const [key, value] of Array.isArray(initial) ? initial : Object.entries(initial)) this.append(key, value);
  },
  "URLSearchParams.prototype.set"(key, value) {
    this.$values.set($encodedKey(key), $encoded(`${value}`));
  },
  "URLSearchParams.prototype.append"(key, value) {
    this.set(key, $text(`${value}`, this.$values.get(key)));
  },
  "URLSearchParams.prototype.delete"(key, value) {
    if (value === undefined || $unknown(value)) this.$values.delete(key);
    if (this.$text !== undefined && $unknown(key, value)) this.$text = $text(this.$text);
  },
  "URLSearchParams.prototype.get"(key) {
    const value = $decoded(this.$values.get(key), this.$text);
    return $either() ? value : null;
  },
  "URLSearchParams.prototype.getAll"(key) {
    return $text(this.get(key)).split("&");
  },
  "URLSearchParams.prototype.has"(key, value) {
    return !$unknown(this.get(key), value);
  },
  "URLSearchParams.prototype.sort"() {
    this.$text = $text(this.$text);
  },
  "URLSearchParams.prototype.toString"() {
    return $text($encoded(this.$text), $encoded(this.$values));
  },
  "get URLSearchParams.prototype.size"() {
    return $text(this).length;
  },
  "URLSearchParams.prototype.keys"() {
    return $decoded(this.$text, [...this.$values.keys()]).split("&").values();
  },
  "URLSearchParams.prototype.values"() {
    return $decoded(this).split("&").values();
  },
  "URLSearchParams.prototype.entries"() {
    if (this.$text === undefined) return [...this.$values].map(([key, value]) => [$decodedKey(key), $decoded(value)]).values();
    return [...this.keys()].map((key) => [key, $decoded(this)]).values();
  },
  "URLSearchParams.prototype.forEach"(visit, receiver) {
    for (const [key, value] of this.entries()) visit.call(receiver, value, key, this);
  },
  URL: function (address, base) {
    // A base is nearly always the address of the current request, and redirecting within that is harmless.
    this.$address = base === undefined ? $text(`${address}`) : $text(`${address}`, $redirectBase(`${base}`));
    $mayFail(this.$address);
    this.$given = typeof address === "object" && $isKnown(address) ? undefined : address;
    this.$parameters = new URLSearchParams(this.$address);
  },
  "URL.canParse"(address, base) {
    return !$unknown(address, base);
  },
  "URL.parse"(address, base) {
    return $unknown(address, base) ? new URL(address, base) : null;
  },
  "URL.{createObjectURL revokeObjectURL}"(blob) {
    return `blob:${$unknown(blob).length}`;
  },
  "get URL.prototype.searchParams"() {
    return this.$parameters;
  },
  "get URL.prototype.href"() {
    return $text(this);
  },
  "URL.prototype.{toString toJSON}"() {
    return $text(this);
  },
  "get URL.prototype.{origin host hostname}"() {
    return $hostOf($text(this.$address), this, this.$given);
  },
  "get URL.prototype.{protocol username password port}"() {
    return $text(this.$address);
  },
  "get URL.prototype.pathname"() {
    return $ownAddress(this.$address, this.$path);
  },
  "get URL.prototype.hash"() {
    return $text(this.$address, this.$hash);
  },
  "get URL.prototype.search"() {
    return `${this.$parameters}`;
  },
  "set URL.prototype.{protocol username password host hostname port}"(part) {
    this.$address = $text(this.$address, `${part}`);
  },
  "set URL.prototype.href"(address) {
    this.$address = $text(`${address}`);
    this.$given = undefined;
    this.$parameters.$text = this.$address;
  },
  "set URL.prototype.pathname"(path) {
    this.$path = $pastOrigin(`${path}`);
  },
  "set URL.prototype.hash"(hash) {
    this.$hash = $pastOrigin(`${hash}`);
  },
  "set URL.prototype.search"(search) {
    this.$parameters.$text = $pastOrigin(`${search}`);
  },
});
