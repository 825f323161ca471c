apiVersion: v1
kind: ConfigMap
metadata:
  name: billing
data:
  region: eu
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: send-invoices
spec:
  schedule: '0 9 * * 1-5'
  timeZone: Europe/Berlin
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 600
  successfulJobsHistoryLimit: 5
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 1800
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: main
              image: example.com/billing:4
              command: [python, send.py]
              args: ['--region', '$(REGION)']
              env:
                - name: REGION
                  value: eu
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: clean-up
spec:
  schedule: '@daily'
  suspend: true
  jobTemplate:
    spec:
      template:
        spec:
          containers:
            - name: main
              image: example.com/cleaner:1
