use: [coco-snp, istio-mtls]
groups:
  patient-data:
    components: records*
    set: { sensitive: true }
    traffic: { sensitive: true }
  in-house:
    servers: { labels: { site: clinic } }
    use: [premises]
