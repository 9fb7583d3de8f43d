# Reachbook's configuration. Run `reachbook check` after each change.
# A setting that is commented out shows its default, or an example where it has none.
# ${NAME} is replaced by the environment variable NAME, which may come from a .env file.

# The gateway's own mail and SIP domain: john+work-phone@<domain> reaches John's work phone.
domain: gw.example.com

# For phone numbers written without a country code.
region: US

# The gateway's own numbers. A phone sees one of them for each person who writes to it, and
# answers to it. With too few, numbers are shared and messages carry a tag such as #2.
numbers: ['+13035550100', '+13035550101']

# Mail for these names at the domain stays in the gateway's inbox, like that for postmaster.
# inboxes: [support]

# These may send mail and SIP without an account, and their senders are believed.
# trustedNetworks: [127.0.0.1/32]

# Proxies in front of the HTTP port. Their X-Forwarded-For says whose logins fail.
# trustedProxies: [10.0.0.2/32]

# Where phones reach the HTTP port. An attachment that a phone cannot take becomes a link there.
publicUrl: https://gw.example.com
# files:
#   maxAge: 7d # how long a link works

# Connections to the outside.
links:
  carrier:
    type: smpp
    host: 127.0.0.1
    port: 2776
    systemId: reachbook
    # password: ${CARRIER_PASSWORD}
    # tls: false
    # binds: 1
    # window: 10 # PDUs in flight on each bind
    # rate: 50 # PDUs a second, if the carrier sets a limit
    # defaultAlphabet: gsm # what data_coding 0 means here: gsm or latin1
    # instanceTlv: 0x1401 # the TLV that holds the sender's IMEI as text
    # receipts: true
    # keepAlive: 30s
    # responseTimeout: 30s

  relay:
    type: smtp
    host: 127.0.0.1
    port: 2526
    # user: reachbook
    # password: ${RELAY_PASSWORD}
    # tls: starttls # or implicit, opportunistic, none
    # connections: 5
    # # dkim: { key: dkim.pem, selector: mail } # signs the mail that the gateway writes

  # A carrier's MMSC, for a route with the channel mms. Without one, attachments become links.
  # mmsc:
  #   type: mm7
  #   url: https://mmsc.example.net/mm7
  #   user: reachbook
  #   password: ${CARRIER_PASSWORD}
  #   maxSize: 300KB # pictures are shrunk to fit
  #   # inbound: # what the carrier signs in with at /mm7, to bring MMS and reports
  #   #   user: carrier
  #   #   password: ${MMSC_INBOUND_PASSWORD}

  # A SIP trunk, for a route with the channel sip or sms.
  # trunk: { type: sip, host: sip.example.net, transport: udp }

# The first route that matches wins. `via` is in failover order. A route may also have a domain,
# realm, sender or account to match, and weights; see docs/routing.md.
routes:
  - { channel: sms, via: [carrier] } # add prefix: '+1' to match only some numbers
  - { channel: email, via: [relay] }
  # - { channel: mms, via: [mmsc] }

# The SMPP server for customers' applications. Its port is REACHBOOK_SMPP_PORT.
# smpp:
#   rate: 100 # requests a second, for an account with no limit of its own
#   binds: 10
#   tls: { cert: fullchain.pem, key: privkey.pem }
#   tlsPort: 3550

# The mail listener. Its port is REACHBOOK_SMTP_PORT.
# smtp:
#   maxSize: 36MB
#   tls: { cert: fullchain.pem, key: privkey.pem } # turns STARTTLS on
#   senderCheck: { enabled: true } # SPF, DKIM and DMARC; turn it off behind another mail server

# The SIP server. Its UDP and TCP port is REACHBOOK_SIP_PORT.
# sip:
#   advertise: 192.0.2.10 # the address that phones reach it by, if it is behind NAT
#   wsPort: 5080 # WebSocket
#   tls: { cert: fullchain.pem, key: privkey.pem }
#   tlsPort: 5061
#   missedCalls: true # tell a contact's preferred device

# MMS that comes to the HTTP port, at /mm1 and /mm7.
# mms:
#   maxSize: 36MB
#   proxies: [10.20.0.0/24] # believed when their headers name a handset
#   numberHeader: x-msisdn
#   imeiHeader: x-imei
#   profiles: { folder: profiles, hosts: [uaprof.example.com] } # where UAProfs may come from

# delivery:
#   expiry: 2d # how long a message may wait
#   attempts: 20
#   backoff: 1s # doubles with each attempt
#   maxBackoff: 15m
#   failoverAfter: 3s # how long a link is down before its queue moves to the next

# What a phone is told when it writes STOP, START or HELP to one of the numbers.
# keywords:
#   help: Example Ltd alerts. Call 303-555-0199 for help, or reply STOP to end them.

# How long a reply address or a pool number leads back after its last use.
# conversations:
#   maxAge: 30d

# Finished messages that Redis keeps. All are also written to the data directory's records/.
# history:
#   maxAge: 7d
#   maxCount: 100000

# Calls to the URLs of applications. A private address is reached only if it is listed here.
# webhooks:
#   allowedNetworks: [10.0.0.0/8]
#   timeout: 15s
#   attempts: 20
#   backoff: 5s
#   maxBackoff: 2h

# Operators, the one that is your own, and the media that a service of theirs implies.
# realms:
#   acme: { domains: [ims.acme.example], prefixes: ['+1303'] }
# realm: acme
# services:
#   urn:example:icsi:conference: [audio, video]

# Contacts that were only learned are forgotten when unseen for this long. Unset, they stay.
# contacts:
#   learnedMaxAge: 180d

# Which of the two tokens the resolver treats as the record: identity or instance.
# rootToken: identity

# Past these, senders are told to try again later.
# limits:
#   queueDepth: 5000000
#   unfinishedSms: 100000
#   httpConnections: 10000

# log:
#   level: info,sms.*=debug
#   file: reachbook.log
