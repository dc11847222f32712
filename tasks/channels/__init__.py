"""Makes one attempt to deliver a message, by mail, to a webhook or through one of Prefect's notification blocks.

`tasks.notifications` decides what is sent and when to try again. No error here repeats the address of a webhook or of a
mail server, as it may be a secret.
"""
