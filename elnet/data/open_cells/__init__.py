"""Real cells whose licences allow commercial use, labelled by rule and by the simulator.

No person and no trained network has marked them. Start reading at `writing`.
"""
