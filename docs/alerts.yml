# Example rules for Prometheus. monitoring.md explains the metrics. Fit the thresholds to your
# traffic, and the name of the job to your scrape configuration.
groups:
  - name: reachbook
    rules:
      - alert: ReachbookDown
        expr: up{job="reachbook"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot be scraped. Check the gateway and its Redis.'

      - alert: ReachbookStoreRefuses
        expr:
          reachbook_store_up == 0 or reachbook_store_full == 1 or reachbook_store_unreplicated == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Redis is away, full or short of replicas, and new messages are refused.

      # The link to an SMPP customer is down whenever that customer is not bound.
      - alert: ReachbookLinkDown
        expr: reachbook_link_up{link!~"client\\..*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The link {{ $labels.link }} is down on {{ $labels.instance }}.'

      - alert: ReachbookLinkLeftPaused
        expr: max by (link) (reachbook_link_mode{mode="paused"}) == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: 'The link {{ $labels.link }} has been paused for an hour.'

      # Every node reports the same queues, so these take the maximum and not the sum.
      - alert: ReachbookQueueOld
        expr: max by (queue) (reachbook_queue_oldest_seconds) > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The oldest in {{ $labels.queue }} came {{ $value | humanizeDuration }} ago.'

      - alert: ReachbookQueueDeep
        expr: max by (queue) (reachbook_queue_messages{state="waiting"}) > 10000
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} messages wait in {{ $labels.queue }}.'

      - alert: ReachbookSlow
        expr:
          histogram_quantile(0.95, sum by (le) (rate(reachbook_latency_seconds_bucket[5m]))) > 10
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'One message in twenty takes over {{ $value | humanizeDuration }} to leave.'

      - alert: ReachbookFailures
        expr: |
          sum by (cause) (rate(reachbook_failures_total{cause!="opted_out"}[10m]))
            > scalar(sum(rate(reachbook_messages_in_total[10m]))) * 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'More than 5% of messages fail as {{ $labels.cause }}.'

      - alert: ReachbookWebhooksGivenUp
        expr: sum(increase(reachbook_webhook_calls_total{state="failed"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Webhook calls were given up on. Replay them when the endpoint is back.

      - alert: ReachbookLoginsFailing
        expr: sum(increase(reachbook_login_failures_total[10m])) > 50
        labels: { severity: warning }
        annotations:
          summary: Many logins fail. A client has an old password, or someone is guessing.
