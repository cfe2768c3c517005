"""Real cells whose licences allow commercial use, labelled by rule and by the simulator.

No person and no other defect model has marked them. Start reading at `writing`.
"""
