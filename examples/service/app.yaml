# A notes service on Hono. Run it with the command line's `run`, and with --watch while you edit.
# With --saved file:./saved/, what the admin API changes is still there after a restart.
# Every file in these folders is a component. The entries below only configure some of them.
path: [./plugins/, ./community/]
autoload: true
# Whatever is dropped into community/ may fail by itself. The service's own parts may not.
# Such a plugin has the service's rights unless it is isolated below, as csv is.
optional: true
public: [PORT]
components:
  store:
    optional: false
    args: { storage: "${NOTES_STORAGE:-memory}" }
  http: { optional: false }
  auth:
    optional: false
    args: { token: "${NOTES_TOKEN:-}" }
  notes: { optional: false }
  admin: { optional: false }
  server:
    optional: false
    args: { port: "${PORT:-8000}" }
  censor:
    # A note must not be saved uncensored because this has failed. It can still be switched off here.
    optional: false
    enabled: ${CENSOR:-true}
    args: { words: [darn, heck] }
  stats:
    enabled: ${STATS:-true}
  csv:
    # A stranger's code: it has a process of its own, no grant, and no other component.
    isolate: true
    needs: []
