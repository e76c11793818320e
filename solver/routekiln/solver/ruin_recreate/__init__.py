"""`ruin_recreate_sa`: simulated annealing over string removals and greedy reinsertion.

After Christiaens and Vanden Berghe (2020), "Slack Induction by String Removals".
"""
