/** Node parses all its built-in authorities at the first TLS connection, even one that trusts another. This spares that. */
export const NO_AUTHORITIES = { NODE_OPTIONS: "--use-openssl-ca", SSL_CERT_FILE: "/dev/null" };
