kind: custom
_target_: ??? # any Lightning logger; add its arguments with +logger.NAME=VALUE
