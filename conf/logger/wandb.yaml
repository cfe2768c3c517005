kind: wandb
project: elnet
entity: null
group: null # null groups the runs of a sweep under its folder's name
offline: false # record locally, to upload later with `wandb sync`
