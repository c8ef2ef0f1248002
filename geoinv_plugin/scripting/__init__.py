"""What a script uses beside the methods: ``geoinv.read``, ``geoinv.run`` and three namespaces."""
