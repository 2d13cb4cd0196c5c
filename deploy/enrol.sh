#!/bin/sh
# Enrols nodes, and prints their tokens as lines for .env: ADMIN_PASSWORD=... ./enrol.sh node1 node2 >> .env
# It needs curl and jq. Set API if the API is not at http://127.0.0.1:8086.
set -eu
: "${ADMIN_PASSWORD:?Set it to the password of the user admin}"
session=

# Sends the body $2 to the path $1, and prints the reply's token. Secrets stay off command lines, which others can read.
post() {
  reply=$(
    curl --silent --show-error --fail-with-body --header @/dev/fd/3 --data-binary @/dev/fd/4 \
      "${API:-http://127.0.0.1:8086}/api/v1$1" 3<<HEADER 4<<BODY
Authorization: Bearer $session
HEADER
$2
BODY
  ) || {
    printf '%s' "$reply" | jq -r .detail >&2
    exit 1
  }
  printf '%s' "$reply" | jq -r .token
}

session=$(post /auth/login "$(jq -n '{username: "admin", password: env.ADMIN_PASSWORD}')")
for name in "$@"; do
  token=$(post /nodes "$(jq -n --arg name "$name" '{$name}')")
  printf '%s_TOKEN=%s\n' "$(printf '%s' "$name" | tr 'a-z.-' 'A-Z__')" "$token"
done
