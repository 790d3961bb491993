# Payroll, on a rack of our own and a rented machine.
tosca_definitions_version: tosca_simple_yaml_1_3
imports: [safeberth-profile.yaml]

topology_template:
  inputs:
    rack_cpus: { type: integer, default: 4 }
  node_templates:
    rack:
      type: safeberth.nodes.Server
      properties:
        controls: { premises: { alwaysOn: true } }
      capabilities:
        host:
          properties: { num_cpus: { get_input: rack_cpus }, mem_size: 16 GB }
    rented:
      type: tosca.nodes.Compute
      capabilities:
        host:
          properties: { num_cpus: 8, mem_size: 32 GB }
    portal:
      type: safeberth.nodes.Component
      properties:
        needs: { cpu: 2, memory: 2G }
      requirements:
        - host: rack
        - calls:
            node: salaries
            relationship:
              type: safeberth.relationships.Connector
              properties:
                bandwidth: 40 Mbps
                sensitive: true
                controls: { tls: { overhead: { bandwidth: 2% } } }
    salaries:
      type: safeberth.nodes.Component
      properties:
        needs: { cpu: 3, memory: 8G }
        sensitive: true
      requirements:
        - host: rented
